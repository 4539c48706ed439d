# What happens to a cell between two others that do not hear each other?
#
# The middle station must wait until both neighbours are silent at once, which is seldom. PF finds in rehearsals
# that the outer two should hold back.
duration: 20 s
replications: 3

phy: {standard: 802.11a}
propagation: log-distance

access_points:
  - {name: ap, count: 3, position: {type: grid, columns: 3, spacing: 45 m}}

stations:
  - {name: left, position: [0 m, 10 m], rate: 24 Mbps, payload: 1500 B}
  - {name: middle, position: [45 m, 10 m], rate: 24 Mbps, payload: 1500 B}
  - {name: right, position: [90 m, 10 m], rate: 24 Mbps, payload: 1500 B}

sweep:
  policy: [dcf, pf]
