# How much does a block of flats gain from more channels? Twelve flats with 802.11ax.
#
# On one channel neighbours share the air, and the inner flats get least. Each further channel adds capacity. The
# high exponent and the shadowing stand for walls.
duration: 5 s
replications: 5

phy: {standard: 802.11ax}
propagation: {type: log-distance, exponent: 4, shadowing: 4 dB}

access_points:
  - {name: flat, count: 12, position: {type: grid, columns: 4, spacing: 12 m}, scheduler: airtime}

stations:
  - name: device
    count: 24
    position: {type: disc, radius: 5 m}
    rate: {mcs: 5}
    rate_control: minstrel
    payload: 1500 B
    flows:
      - {name: stream, direction: down}
      - {name: upload, traffic: {type: poisson, rate: 200 kbps}}

sweep:
  access_points.flat.channel: [[36], [36, 40], [36, 40, 44], [36, 40, 44, 48, 52, 56]]
