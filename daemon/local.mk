EXTRA_DIST += daemon/sribod.conf.example
