# Format 2, with the keys that it added. Never edit this file: users have ones like it.
preset: auto
follow: 0.7
vote_rate: 0.2
whole_page: true
negative: false
descreen: false
tones: keep
drop_gps: true
frame_rate: null
working_size: 64
