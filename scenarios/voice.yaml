# How long do calls wait among bulk traffic, as best effort and as voice?
#
# As best effort a call waits for its turn among long aggregates, so its delay grows with every laptop. As voice it
# goes first, and waits only for the transmission under way. Look at the delay of each flow.
duration: 30 s
replications: 5

phy: {standard: 802.11ac}

stations:
  - {name: laptop, rate: {mcs: 5}, payload: 1500 B}
  - name: phone
    count: 3
    rate: {mcs: 3}
    traffic: {type: cbr, rate: 50 pkt/s}
    payload: 200 B
    flows:
      - {name: talk, direction: up}
      - {name: listen, direction: down}

sweep:
  stations.phone.flows.*.category: [best-effort, voice]
  stations.laptop.count: [1, 2, 4, 8, 16]
