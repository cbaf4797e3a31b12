// Analyses histograms of known truth. Each line has a case's name and then its numbers.
#include <TH1.h>
#include <TRandom3.h>

#include <cstdio>
#include <memory>
#include <specsift/root/analyze.hpp>
#include <vector>

// A line of 5000 counts at 120 on 50 counts for each unit of x.
void report(const char* name, TH1D hist, double weight) {
  TRandom3 random(1);
  for (int k = 0; k < 15000; ++k) hist.Fill(random.Uniform(300), weight);
  for (int k = 0; k < 5000; ++k) hist.Fill(random.Gaus(120, 3), weight);
  const auto result = specsift::analyze(hist);
  const std::unique_ptr<TH1> background(result.background_histogram());
  const std::unique_ptr<TF1> model(result.model_function());
  const auto& peak = result.peaks().front();
  const int far = background->FindBin(250.5);
  std::printf("%s %zu %g %g %g %g %g %g\n", name, result.peaks().size(), peak.position.value,
              peak.counts.value / weight, peak.counts.error / weight, model->Eval(120) / weight,
              background->GetBinContent(far) / background->GetBinWidth(far) / weight,
              background->GetBinContent(10) / weight);
}

void analysis() {
  TH1::AddDirectory(false);
  TH1D even("even", "", 300, 0, 300);
  report("counts", even, 1);
  report("weighted", even, 0.01);
  std::vector<double> edges;
  for (int x = 0; x <= 300; x += x >= 244 && x < 256 ? 4 : 1) edges.push_back(x);
  report("uneven", TH1D("uneven", "", static_cast<int>(edges.size()) - 1, edges.data()), 1);
  even.GetXaxis()->SetRange(50, 301);
  report("ranged", even, 1);
}
