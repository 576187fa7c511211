# The srgm demo. Change it freely, then `srgm run`.
warehouse: store
schedule: {cron: "0 2 * * *", timezone: UTC}

# With no URL, alerts are stored, logged and shown. To have them sent as well:
# alerts:
#   urls:
#     - ${SLACK_URL}
#     - {url: "${PAYMENTS_URL}", tags: {team: payments}, kinds: [surge, weekly]}  # `srgm digest` shows the weekly one

defaults:
  stale_after: never  # nobody refreshes the demo's exports

projects:
  # Simulated Jira exports.
  - name: simulated-checkout  # steady, until a surge in its last days
    source: demo-exports/simulated-checkout.csv
    tags: {team: payments, data: simulated}
  - name: simulated-billing  # slowly getting worse, with a growing backlog
    source: demo-exports/simulated-billing.csv
    tags: {team: payments, data: simulated}
  - name: simulated-search  # steady, with a release every 110 days
    source: demo-exports/simulated-search.csv
    tags: {team: discovery, data: simulated}
    per_release: true
    ship_dates:  # the earlier ones are told by their activity
      "4.2": TODAY-370
      "4.3": TODAY-335  # shipped early
      "4.4": TODAY-150
      "4.5": TODAY+14
    release: {mission_time: 7, target_reliability: 0.5}  # try: srgm gate simulated-search --release 4.5
  - name: simulated-mobile-app  # one release in test, running out of faults
    source: demo-exports/simulated-mobile-app.csv
    tags: {team: mobile, data: simulated}
    release:  # an even chance of a week with no new bug, at the lowest cost
      mission_time: 7
      target_reliability: 0.5
      fix_cost_in_test: 400
      fix_cost_in_field: 5000
      test_cost_per_unit: 900  # a day
      life_cycle: 1460  # days from the first bug

  # Hayakawa and Telfar's 30 failure times, in hours.
  - name: hayakawa
    source: demo-exports/hayakawa.csv
    tags: {data: published}

  # The first 114 failures of John Musa's system T1, in CPU hours.
  - name: musa-t1
    source: demo-exports/musa-t1.csv
    observed_until: 14.8
    release:  # from D.-K. Kim's paper
      mission_time: 0.3
      target_reliability: 0.95
      fix_cost_in_test: 2
      fix_cost_in_field: 6
      test_cost_per_unit: 10
      life_cycle: 10000
    tags: {data: published}
