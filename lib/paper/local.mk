EXTRA_DIST += lib/paper/track.h
