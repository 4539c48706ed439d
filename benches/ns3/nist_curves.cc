// Prints tests/data/ns3-mcs-curves.json: the chance that a frame survives each MCS in ns-3's NIST model.
#include <ns3/he-phy.h>
#include <ns3/nist-error-rate-model.h>
#include <ns3/wifi-tx-vector.h>

#include <cmath>
#include <cstdio>

int main() {
    const int frame_bytes = 1530;
    const auto model = ns3::CreateObject<ns3::NistErrorRateModel>();
    std::printf("{\"source\": \"NistErrorRateModel of ns-3 3.37, by benches/ns3/nist_curves.cc\",\n");
    std::printf("\"frame_bytes\": %d, \"points\": \"SNR in dB, and the chance to survive\", \"curves\": [", frame_bytes);
    for (int mcs = 0; mcs <= 11; ++mcs) {
        ns3::WifiTxVector vector;
        vector.SetMode(ns3::HePhy::GetHeMcs(mcs));
        std::printf("%s\n{\"mcs\": %d, \"points\": [", mcs ? "," : "", mcs);
        const char* comma = "";
        for (double db = 0; db < 45; db += 0.5) {
            const double chance = model->GetChunkSuccessRate(vector.GetMode(), vector, std::pow(10, db / 10), 8 * frame_bytes);
            if (chance > 1e-3 && chance < 1 - 1e-4) {
                std::printf("%s[%g, %.8f]", comma, db, chance);
                comma = ", ";
            }
        }
        std::printf("]}");
    }
    std::printf("\n]}\n");
}
