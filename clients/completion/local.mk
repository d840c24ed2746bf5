# bash-completion loads a file by the name of the command, so one script goes under several names.
bashcompletiondir = $(datadir)/bash-completion/completions
completed_commands = sribod sriboctl sribo-flight sribo-sim sribo-formation sribo-ros
nodist_bashcompletion_DATA = $(completed_commands:%=clients/completion/%)

$(nodist_bashcompletion_DATA): clients/completion/sribo.sh
	$(AM_V_at)$(MKDIR_P) $(@D) && cat $< >$@

EXTRA_DIST += clients/completion/sribo.sh
CLEANFILES += $(nodist_bashcompletion_DATA)
