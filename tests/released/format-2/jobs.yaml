# Format 2, with the keys that it added. Never edit this file: users have ones like it.
films: false
jobs:
  - {target: scans/cat.png, output: colour/no-source.png, tones: auto}
  - {source: ref.png, target: scans/cat.png, output: colour/followed.jpg, follow: 1}
  - {source: ref.png, hints: strokes.png, target: scans/cat.png, output: colour/hinted.webp, preset: balanced}
  - {source: ref.png, target: scans/, output: colour/scans/, films: true, preset: fast, negative: true, descreen: true}
