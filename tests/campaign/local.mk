# `make campaign` flies 600 random missions; CAMPAIGN_FLAGS takes the options of `sribo-campaign --help`.
CAMPAIGN_FLAGS =
campaign_parts = tests/campaign/flight.c tests/campaign/flight.h tests/campaign/mission.c \
	tests/campaign/mission.h tests/campaign/summary.c tests/campaign/summary.h

EXTRA_PROGRAMS += tests/campaign/sribo-campaign
tests_campaign_sribo_campaign_SOURCES = tests/campaign/main.c $(campaign_parts) $(ONE_THREAD_SOURCES)
tests_campaign_sribo_campaign_LDADD = $(SWARM_LIBS) $(TEXT_LIBS)
CLEANFILES += tests/campaign/sribo-campaign

campaign: $(BUILT_SOURCES)
	$(AM_V_at)$(MAKE) $(AM_MAKEFLAGS) -s tests/campaign/sribo-campaign >&2
	$(AM_V_at)tests/campaign/sribo-campaign $(CAMPAIGN_FLAGS)
campaign-short:
	$(AM_V_at)$(MAKE) $(AM_MAKEFLAGS) -s campaign CAMPAIGN_FLAGS='--count 60 $(CAMPAIGN_FLAGS)'
.PHONY: campaign campaign-short

check_PROGRAMS += tests/unit/test_campaign
tests_unit_test_campaign_SOURCES = tests/unit/test_campaign.c $(campaign_parts)
tests_unit_test_campaign_LDADD = $(TEST_LIBS) $(SWARM_LIBS)
