// What the drivers share: their command lines, modes, arrivals and radios.
#pragma once

#include <ns3/core-module.h>
#include <ns3/mobility-module.h>
#include <ns3/network-module.h>
#include <ns3/propagation-module.h>
#include <ns3/wifi-module.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <deque>
#include <map>
#include <sstream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

using namespace ns3;

constexpr uint32_t kLlcBytes = 8;

// KEY=VALUE pairs. Reading a key consumes it, so whatever is left is a typo.
class Options {
 public:
  void Add(const std::string& pair) {
    const size_t at = pair.find('=');
    if (at == std::string::npos) throw std::invalid_argument("not KEY=VALUE: " + pair);
    values_[pair.substr(0, at)] = pair.substr(at + 1);
  }

  std::string Text(const std::string& key, const std::string& fallback) {
    const auto entry = values_.extract(key);
    return entry ? entry.mapped() : fallback;
  }

  size_t Index(const std::string& key, const std::vector<std::string>& allowed) {
    const std::string value = Text(key, allowed.front());
    const auto found = std::find(allowed.begin(), allowed.end(), value);
    if (found == allowed.end()) Reject(key, value);
    return found - allowed.begin();
  }

  std::string Choice(const std::string& key, const std::vector<std::string>& allowed) {
    return allowed[Index(key, allowed)];
  }

  // A fallback outside the range makes the key required.
  template <typename T>
  T Number(const std::string& key, T fallback, T low, T high) {
    T value = fallback;
    if (values_.count(key) != 0) {
      std::istringstream in(Text(key, ""));
      if (!(in >> value) || !in.eof()) Reject(key, in.str());
    }
    if (value < low || value > high) throw std::invalid_argument("missing or out of range: " + key);
    return value;
  }

  double Level(const std::string& key, double fallback) { return Number(key, fallback, -500., 500.); }

  void Finish() const {
    if (!values_.empty()) throw std::invalid_argument("unknown key: " + values_.begin()->first);
  }

 private:
  static void Reject(const std::string& key, const std::string& value) {
    throw std::invalid_argument("bad value: " + key + "=" + value);
  }

  std::map<std::string, std::string> values_;
};

// A command line: global KEY=VALUE words, and sections KIND:KEY=VALUE,... in their order.
struct Arguments {
  Options global;
  std::vector<std::pair<std::string, Options>> sections;

  explicit Arguments(const std::vector<std::string>& words) {
    for (const std::string& word : words) {
      const size_t colon = word.find(':');
      if (colon == std::string::npos) {
        global.Add(word);
        continue;
      }
      sections.emplace_back(word.substr(0, colon), Options());
      std::istringstream pairs(word.substr(colon + 1));
      for (std::string pair; std::getline(pairs, pair, ',');) sections.back().second.Add(pair);
    }
  }

  // The sections by kind. Any other kind is an error.
  std::map<std::string, std::vector<Options>> Lists(const std::vector<std::string>& kinds) const {
    std::map<std::string, std::vector<Options>> lists;
    for (const auto& [kind, keys] : sections) {
      if (std::count(kinds.begin(), kinds.end(), kind) == 0) throw std::invalid_argument("unknown kind: " + kind);
      lists[kind].push_back(keys);
    }
    return lists;
  }
};

// The mode of a rate in 802.11a, b or g.
inline WifiMode ModeOf(const std::string& standard, const std::string& mbps) {
  const std::vector<std::string> dsss{"1", "2", "5.5", "11"};
  const std::vector<std::string> ofdm{"6", "9", "12", "18", "24", "36", "48", "54"};
  const auto& known = standard == "b" ? dsss : ofdm;
  if (std::count(known.begin(), known.end(), mbps) == 0)
    throw std::invalid_argument("missing or unsupported 802.11" + standard + " rate: " + mbps);
  const std::string family = standard == "b" ? "Dsss" : standard == "g" ? "ErpOfdm" : "Ofdm";
  return WifiMode(family + "Rate" + (mbps == "5.5" ? "5_5" : mbps) + "Mbps");
}

// The seconds until a source's next packet.
inline double Gap(const std::string& arrivals, double pps, Ptr<UniformRandomVariable> random) {
  return (arrivals == "cbr" ? 1.0 : -std::log1p(-random->GetValue())) / pps;
}

// A node's place and radio.
struct RadioSpec {
  double x, y, txPower, noiseFigure, sensitivity, preambleThreshold, preambleSnr, energyThreshold, ccaEd;

  RadioSpec(Options& o, double usualEnergyThreshold)
      : x(o.Number("x", 0.0, -1e6, 1e6)),
        y(o.Number("y", 0.0, -1e6, 1e6)),
        txPower(o.Level("tx_power", 16)),
        noiseFigure(o.Level("noise_figure", 7)),
        sensitivity(o.Level("sensitivity", -101)),
        preambleThreshold(o.Level("preamble_threshold", -82)),
        preambleSnr(o.Level("preamble_snr", 4)),
        energyThreshold(o.Level("energy_threshold", usualEnergyThreshold)),
        ccaEd(o.Level("cca_ed", energyThreshold)) {}

  void Apply(YansWifiPhyHelper& phy) const {
    phy.SetErrorRateModel("ns3::NistErrorRateModel");
    phy.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "Threshold", DoubleValue(preambleSnr),
                                  "MinimumRssi", DoubleValue(preambleThreshold));
    phy.Set("TxPowerStart", DoubleValue(txPower));
    phy.Set("TxPowerEnd", DoubleValue(txPower));
    phy.Set("RxNoiseFigure", DoubleValue(noiseFigure));
    phy.Set("RxSensitivity", DoubleValue(sensitivity));
    // ns-3 holds summed power against the first of these, but for the end of a node's own frame.
    phy.Set("CcaSensitivity", DoubleValue(energyThreshold));
    phy.Set("CcaEdThreshold", DoubleValue(ccaEd));
  }
};

inline Ptr<PropagationLossModel> LogDistance(double exponent, double referenceLoss) {
  const auto model = CreateObject<LogDistancePropagationLossModel>();
  model->SetPathLossExponent(exponent);
  model->SetReference(1, referenceLoss);
  return model;
}

// Gives `run` the command line, and answers a bad one with the usage.
template <typename Run>
int Drive(int argc, char** argv, const char* usage, Run run) {
  static char buffer[1 << 16];
  std::setvbuf(stderr, buffer, _IOFBF, sizeof buffer);
  try {
    run(std::vector<std::string>(argv + 1, argv + argc));
    return 0;
  } catch (const std::invalid_argument& error) {
    std::fprintf(stderr, "%s: %s\n%s", argv[0], error.what(), usage);
    return 2;
  }
}
