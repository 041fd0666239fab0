"""The local page of `colorize edit`: a server on the loopback address, and the client in static/.

`project` holds the files, `workspace` the photos that are open, `background` the work that no request waits
for, and `server` the routes, behind the checks of `guards`. None of this is public API.
"""
