# What does aggregation do to fairness between a slow and two fast senders?
#
# Short aggregates give each station equal bytes, so the slow one takes most of the time. Long ones all last the
# 5.5 ms that a transmission may take, which evens out the airtime. PF does so at any length.
duration: 30 s
replications: 5

phy: {standard: 802.11ax}

stations:
  - {name: slow, rate: {mcs: 0}, payload: 1500 B}
  - {name: fast, count: 2, rate: {mcs: 9}, payload: 1500 B}

sweep:
  policy: [dcf, pf]
  mac.aggregation.max_ampdu: [4000 B, 8000 B, 16000 B, 32000 B, 64000 B, 128000 B]
