// Prints what ns-3 uses where a program sets nothing. docs/defaults.md compares airfair's defaults with these.
#include <iostream>

#include "ns3/mobility-module.h"
#include "ns3/propagation-module.h"
#include "ns3/wifi-module.h"

using namespace ns3;

static void PrintDevice(const std::string& standard, const std::string& role, bool qos) {
  WifiHelper wifi;
  wifi.SetStandard(standard);
  YansWifiPhyHelper radio;
  radio.SetChannel(YansWifiChannelHelper::Default().Create());
  WifiMacHelper helper;
  helper.SetType("ns3::" + role + "WifiMac", "QosSupported", BooleanValue(qos));
  auto device = DynamicCast<WifiNetDevice>(wifi.Install(radio, helper, CreateObject<Node>()).Get(0));
  device->Initialize();
  auto phy = device->GetPhy();
  auto mac = device->GetMac();
  std::cout << standard << ' ' << role << ": channel " << +phy->GetChannelNumber() << " of " << phy->GetChannelWidth()
            << " MHz in " << phy->GetPhyBand() << ", slot " << phy->GetSlot().As(Time::US) << ", SIFS "
            << phy->GetSifs().As(Time::US) << '\n';
  auto print = [](AcIndex category, Ptr<Txop> it) {
    std::cout << "  " << category << ": cw " << it->GetMinCw(0) << " to " << it->GetMaxCw(0) << ", aifsn "
              << +it->GetAifsn(0) << ", TXOP " << it->GetTxopLimit(0).As(Time::US) << '\n';
  };
  if (!mac->GetQosSupported()) return print(AC_BE_NQOS, mac->GetTxop());
  for (auto category : {AC_VO, AC_VI, AC_BE, AC_BK}) print(category, mac->GetQosTxop(category));
}

int main() {
  for (std::string standard : {"b", "a", "g", "n", "ac", "ax"}) {
    for (auto role : {"Sta", "Ap"}) {
      if (standard == "b" || standard == "a" || standard == "g") PrintDevice("802.11" + standard, role, false);
      PrintDevice("802.11" + standard, role, true);
    }
  }
  for (std::string type :
       {"WifiPhy", "WifiMac", "ApWifiMac", "WifiMacQueue", "QosTxop", "WifiRemoteStationManager", "HtConfiguration",
        "HeConfiguration", "ThresholdPreambleDetectionModel", "LogDistancePropagationLossModel",
        "MatrixPropagationLossModel", "ArfWifiManager", "MinstrelHtWifiManager"}) {
    auto id = TypeId::LookupByName("ns3::" + type);
    for (std::size_t at = 0; at < id.GetAttributeN(); ++at) {
      auto attribute = id.GetAttribute(at);
      std::cout << type << "::" << attribute.name << " = " << attribute.initialValue->SerializeToString(attribute.checker)
                << '\n';
    }
  }
  Simulator::Destroy();
}
