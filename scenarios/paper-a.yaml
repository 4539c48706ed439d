# The paper's scenario A: a busy 1 Mb/s station beside two at 11 Mb/s, under four policies.
# From Laddomada, Mesiti, Mondin and Daneshgaran, "A Novel Proportional Fairness Criterion for
# Throughput Allocation in Multirate IEEE 802.11".
duration: 100 s
warmup: 1 s
replications: 10

# The paper's timing. Its ACK timeout of 364 us includes the DIFS that follows ours.
phy:
  standard: 802.11b
  ack_rate: 1 Mbps
  propagation_delay: 1 us
mac:
  ack_timeout: 314 us
  after_collision: eifs
  queue: 50                # The paper gives no length. Its PF figures are those of `queue: 2`.

stations:
  - name: slow
    rate: 1 Mbps
    payload: 1028 B
    traffic: {type: poisson, rate: 1000 pkt/s}
  - name: fast
    count: 2
    rate: 11 Mbps
    payload: 1028 B
    traffic: {type: poisson, rate: 500 pkt/s}

# Windows come from the paper's chain for a backlogged station, so they stay the same for any queue.
# Without `invert`, the policies allow for each station's queue and traffic.
model: {type: finite-queue, invert: backlogged}

sweep:
  policy: [dcf, pf, lpf, mlpf]
