# The paper's service rates against the slow station's packet rate.
# From Laddomada, Mesiti, Mondin and Daneshgaran, "A Novel Proportional Fairness Criterion for
# Throughput Allocation in Multirate IEEE 802.11".
# They fall to one common value, which is the anomaly. Scenario B lies at 250 pkt/s, and A at 1000.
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
  - {name: fast, count: 2, rate: 11 Mbps, traffic: {type: poisson, rate: 500 pkt/s}}

model: small-queue         # The paper's own.

sweep:
  stations.slow.traffic.rate: {from: 2 pkt/s, to: 2000 pkt/s, points: 31, scale: log}
