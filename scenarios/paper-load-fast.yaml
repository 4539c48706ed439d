# The paper's load ratios and throughputs against a fast station's packet rate.
# From Laddomada, Mesiti, Mondin and Daneshgaran, "A Novel Proportional Fairness Criterion for
# Throughput Allocation in Multirate IEEE 802.11".
# The busy station is loaded from 533 pkt/s. The other two never are.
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
  stations.busy.traffic.rate: {from: 0 pkt/s, to: 2000 pkt/s, step: 50 pkt/s}
