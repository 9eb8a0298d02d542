// An 802.15.4 site in ns-3: unslotted CSMA/CA, acknowledgements, retries and interference.
//
//     air --frames=N                measures links, and prints "src,dst,tx,ack" for each
//     air --packets=N --gap=SECONDS carries data, and prints "name,received,transmitted" by node
//
// Standard input has a line "name x y parent" for each node. A gateway's parent is its own name,
// and that of a mote without one is "-". The same --RngRun gives the same shadowing.

#include <ns3/core-module.h>
#include <ns3/lr-wpan-module.h>
#include <ns3/mobility-module.h>
#include <ns3/propagation-module.h>
#include <ns3/single-model-spectrum-channel.h>

#include <cstring>
#include <iostream>
#include <map>
#include <set>
#include <vector>

using namespace ns3;

namespace {

constexpr uint32_t kPayloadBytes = 60;
constexpr uint32_t kAckBytes = 5;
constexpr uint32_t kQueueFrames = 16;
constexpr uint8_t kRetries = 3;
constexpr double kPairShadowingDb = 4, kOneWayShadowingDb = 1.5, kNakagamiM = 3;
// The noise floor is near -107 dBm, and a node sends at 0 dBm.
constexpr double kWorthProbingDbm = -110, kInaudibleLossDb = 122;
constexpr double kProbeGapS = 0.01;

struct Station {
  std::string name, parent;
  Ptr<MobilityModel> place;
  Ptr<LrWpanNetDevice> device;
  std::set<uint32_t> seen;
  uint64_t transmitted = 0;
};

std::vector<Station> stations;
std::map<std::string, size_t> numbers;

Mac16Address AddressOf(size_t number) {
  const uint8_t bytes[] = {uint8_t((number + 1) >> 8), uint8_t(number + 1)};
  Mac16Address address;
  address.CopyFrom(bytes);
  return address;
}

void Send(size_t from, size_t to, uint32_t id) {
  uint8_t payload[kPayloadBytes] = {};
  std::memcpy(payload, &id, sizeof id);
  McpsDataRequestParams request;
  request.m_dstAddr = AddressOf(to);
  request.m_txOptions = TX_OPTION_ACK;
  stations[from].device->GetMac()->McpsDataRequest(request, Create<Packet>(payload, kPayloadBytes));
}

// A lost acknowledgement makes a duplicate, which goes no further.
void Take(size_t at, uint32_t id) {
  Station& station = stations[at];
  if (station.seen.insert(id).second && station.parent != station.name && station.parent != "-") {
    Send(at, numbers.at(station.parent), id);
  }
}

void OnData(size_t at, McpsDataIndicationParams, Ptr<Packet> packet) {
  uint32_t id;
  packet->CopyData(reinterpret_cast<uint8_t*>(&id), sizeof id);
  Simulator::ScheduleNow(&Take, at, id);
}

void OnTransmit(size_t at, Ptr<const Packet> frame) {
  stations[at].transmitted += frame->GetSize() > kAckBytes;
}

void OnConfirm(uint32_t* acknowledged, McpsDataConfirmParams confirm) {
  *acknowledged += confirm.m_status == IEEE_802_15_4_SUCCESS;
}

// Returns the mean level in dBm, by sender and receiver.
std::vector<std::vector<double>> Build() {
  auto distance = CreateObject<LogDistancePropagationLossModel>();
  auto shadowing = CreateObject<MatrixPropagationLossModel>();
  auto fading = CreateObjectWithAttributes<NakagamiPropagationLossModel>(
      "m0", DoubleValue(kNakagamiM), "m1", DoubleValue(kNakagamiM), "m2", DoubleValue(kNakagamiM));
  auto normal = CreateObject<NormalRandomVariable>();
  normal->SetStream(0);
  std::vector levels(stations.size(), std::vector<double>(stations.size(), -kInaudibleLossDb));
  for (size_t a = 0; a < stations.size(); ++a) {
    for (size_t b = 0; b < a; ++b) {
      const double shared_db = kPairShadowingDb * normal->GetValue();
      for (auto [from, to] : {std::pair(a, b), std::pair(b, a)}) {
        const double loss_db = shared_db + kOneWayShadowingDb * normal->GetValue();
        shadowing->SetLoss(stations[from].place, stations[to].place, loss_db, false);
        levels[from][to] = distance->CalcRxPower(-loss_db, stations[from].place, stations[to].place);
      }
    }
  }
  distance->SetNext(shadowing);
  shadowing->SetNext(fading);
  auto channel = CreateObject<SingleModelSpectrumChannel>();
  channel->SetAttribute("MaxLossDb", DoubleValue(kInaudibleLossDb));
  channel->AddPropagationLossModel(distance);
  channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
  for (size_t at = 0; at < stations.size(); ++at) {
    auto device = stations[at].device = CreateObject<LrWpanNetDevice>();
    device->SetAddress(AddressOf(at));
    device->SetChannel(channel);
    CreateObject<Node>()->AddDevice(device);
    device->GetPhy()->SetMobility(stations[at].place);
  }
  return levels;
}

// One frame at a time on a quiet channel, each tried once.
void Measure(const std::vector<std::vector<double>>& levels, uint32_t frames) {
  std::cout << "src,dst,tx,ack\n";
  uint32_t acknowledged = 0;
  for (size_t from = 0; from < stations.size(); ++from) {
    if (stations[from].parent == stations[from].name) continue;
    auto mac = stations[from].device->GetMac();
    mac->SetMacMaxFrameRetries(0);
    mac->SetMcpsDataConfirmCallback(MakeBoundCallback(&OnConfirm, &acknowledged));
    for (size_t to = 0; to < stations.size(); ++to) {
      if (levels[from][to] < kWorthProbingDbm) continue;
      acknowledged = 0;
      for (uint32_t frame = 1; frame <= frames; ++frame) {
        Simulator::Schedule(Seconds(frame * kProbeGapS), &Send, from, to, frame);
      }
      Simulator::Run();
      if (acknowledged) {
        std::cout << stations[from].name << ',' << stations[to].name << ',' << frames << ','
                  << acknowledged << '\n';
      }
    }
  }
}

// Each mote sends its packets at random moments, `gap_s` apart on average.
void Carry(uint32_t packets, double gap_s) {
  auto moment = CreateObject<UniformRandomVariable>();
  moment->SetStream(1);
  uint32_t id = 0;
  for (size_t at = 0; at < stations.size(); ++at) {
    auto device = stations[at].device;
    device->GetMac()->SetMacMaxFrameRetries(kRetries);
    device->GetMac()->SetTxQMaxSize(kQueueFrames);
    device->GetMac()->SetMcpsDataIndicationCallback(MakeBoundCallback(&OnData, at));
    device->GetPhy()->TraceConnectWithoutContext("PhyTxBegin", MakeBoundCallback(&OnTransmit, at));
    for (uint32_t n = 0; n < packets && stations[at].parent != stations[at].name; ++n) {
      Simulator::Schedule(Seconds(moment->GetValue(0, packets * gap_s)), &Take, at, id++);
    }
  }
  Simulator::Run();
  std::cout << "name,received,transmitted\n";
  for (const Station& station : stations) {
    std::cout << station.name << ',' << station.seen.size() << ',' << station.transmitted << '\n';
  }
}

}  // namespace

int main(int argc, char* argv[]) {
  uint32_t frames = 0, packets = 0;
  double gap_s = 60;
  CommandLine flags;
  flags.AddValue("frames", "Measure each link with this many frames", frames);
  flags.AddValue("packets", "Otherwise, send this many from each mote", packets);
  flags.AddValue("gap", "Mean seconds between a mote's packets", gap_s);
  flags.Parse(argc, argv);

  Station station;
  for (double x, y; std::cin >> station.name >> x >> y >> station.parent;) {
    station.place = CreateObject<ConstantPositionMobilityModel>();
    station.place->SetPosition(Vector(x, y, 0));
    numbers[station.name] = stations.size();
    stations.push_back(station);
  }
  const auto levels = Build();
  if (frames) {
    Measure(levels, frames);
  } else {
    Carry(packets, gap_s);
  }
  Simulator::Destroy();
}
