# Which cure works where? DCF, PF, Idle Sense and the airtime scheduler on a legacy cell, in 802.11ax and in space.
#
# A slow station and three fast ones each send and receive. The scheduler evens out only what the access point sends,
# and Idle Sense knows nothing of hidden stations. Compare the geometric means.
duration: 30 s
warmup: 30 s
replications: 3

x-flows: &flows [{name: up}, {name: down, direction: down}]

stations:
  - {name: slow, position: [-38 m, 0 m], payload: 1500 B, flows: *flows}
  - {name: fast, count: 3, position: [20 m, 0 m], payload: 1500 B, flows: *flows}

sweep:
  together:
    - phy.standard: [802.11a, 802.11ax, 802.11a]
      propagation: [null, null, log-distance]
      stations.slow.rate: [6 Mbps, {mcs: 0}, 6 Mbps]
      stations.fast.rate: [54 Mbps, {mcs: 11, streams: 2}, 36 Mbps]
    - policy: [dcf, dcf, idle-sense, pf]
      access_points.ap.scheduler: [fifo, airtime, airtime, null]   # PF chooses its own
