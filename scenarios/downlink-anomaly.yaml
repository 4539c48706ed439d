# Does a slow station still drag the others down when the access point sends? Three schedulers.
#
# Under `fifo` it does: its packets fill the queue and its frames take most of the airtime. `round-robin` gives each
# station its turns, and `airtime` its third of the time. This is the setting of Høiland-Jørgensen and others,
# "Ending the Anomaly": two stations at 144 Mb/s and one at 7.2, all with more traffic than they can get.
duration: 30 s
replications: 5

phy: {standard: 802.11n, guard_interval: 400 ns}

x-flows: &flows
  - {name: download, direction: down, traffic: {type: poisson, rate: 70 Mbps}, payload: 1500 B}

stations:
  - {name: slow, rate: {mcs: 0, streams: 1}, flows: *flows}
  - {name: fast, count: 2, rate: {mcs: 7, streams: 2}, flows: *flows}

sweep:
  access_points.ap.scheduler: [fifo, round-robin, airtime]
