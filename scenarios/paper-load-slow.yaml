# The paper's load ratios and throughputs against the slow station's packet rate.
# From Laddomada, Mesiti, Mondin and Daneshgaran, "A Novel Proportional Fairness Criterion for
# Throughput Allocation in Multirate IEEE 802.11".
# The busy station is loaded from 19 pkt/s, and the slow one from 89 pkt/s, which is 0.73 Mb/s.
duration: 100 s
replications: 5

# The paper's timing. Its ACK timeout of 364 us includes the DIFS that follows ours.
phy:
  standard: 802.11b
  ack_rate: 1 Mbps
  propagation_delay: 1 us
mac:
  ack_timeout: 314 us
  after_collision: eifs

stations:
  - {name: slow, rate: 1 Mbps, traffic: {type: poisson, rate: 10 pkt/s}}
  - {name: light, rate: 11 Mbps, traffic: {type: poisson, rate: 100 pkt/s}}
  - {name: busy, rate: 11 Mbps, traffic: {type: poisson, rate: 500 pkt/s}}

model: small-queue         # The paper's own.

sweep:
  # With the shortest queues the slow station levels off at 0.70 Mb/s. Deep queues
  # keep its neighbours backlogged, and leave it 0.62.
  mac.queue: [1, 50]
  stations.slow.traffic.rate: {from: 2 pkt/s, to: 2000 pkt/s, points: 31, scale: log}
