# When do two stations stop hearing each other, and does RTS/CTS help?
#
# From about 26 m on either side of the access point they are hidden, and their frames overlap there. RTS/CTS costs
# a little while they hear each other, and wins most of the loss back once they do not.
duration: 20 s
replications: 5

phy: {standard: 802.11a}
propagation: log-distance

stations:
  - {name: west, position: [-30 m, 0 m], rate: 12 Mbps, payload: 1500 B}
  - {name: east, position: [30 m, 0 m], rate: 12 Mbps, payload: 1500 B}

sweep:
  mac.access: [basic, rts-cts]
  together:
    stations.east.position.x: {from: 10 m, to: 40 m, points: 16}
    stations.west.position.x: {from: -10 m, to: -40 m, points: 16}
