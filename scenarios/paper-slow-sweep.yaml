# The paper's throughputs over 10 to 3,000 pkt/s of the slow station, under DCF, LPF and MLPF.
# From Laddomada, Mesiti, Mondin and Daneshgaran, "A Novel Proportional Fairness Criterion for
# Throughput Allocation in Multirate IEEE 802.11".
# DCF drags the fast stations down to the slow one, LPF follows it later, and MLPF holds.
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

sweep:
  policy: [dcf, lpf, mlpf]
  stations.slow.traffic.rate: {from: 10 pkt/s, to: 3000 pkt/s, points: 20, scale: log}
