#include "vote/search.hpp"

#include "base/parallel.hpp"

namespace basisvoting::vote {
namespace {

bool same_members(const Sums& u, const Sums& v) { return u.count == v.count && u.aa == v.aa; }

}  // namespace

std::pair<double, Sums> ClusterSearch::Sorted::densest(Index size) const {
  Index first = 0;
  double shortest = candidate[size - 1] - candidate[0];
  for (Index i = 1; i + size <= a.count(); ++i) {
    const double span = candidate[i + size - 1] - candidate[i];
    first = span < shortest ? i : first;
    shortest = std::min(span, shortest);
  }
  const double middle = candidate[first + size / 2];
  return {middle, kernels().weighted_sums(&a[first], &b[first], nullptr, size, middle)};
}

Sums ClusterSearch::Sorted::sums(Window window) const {
  poll_interrupt();
  return kernels().window_sums(a.data(), b.data(), a.count(), window);
}

void ClusterSearch::Sorted::remove_members(const Cluster& cluster) {
  const Window window = cluster.window();
  Index kept = 0;
  for (Index i = 0; i < a.count(); ++i) {
    const bool stays =
        square(a[i]) >= window.least && square(b[i] - window.centre * a[i]) > window.limit;
    for (Doubles* values : {&candidate, &a, &b}) (*values)[kept] = (*values)[i];
    kept += stays;
  }
  for (Doubles* values : {&candidate, &a, &b}) values->resize(static_cast<std::size_t>(kept));
}

void ClusterSearch::run(const Votes& votes, Index smallest) {
  smallest_ = smallest;
  votes_ = &votes;
  order_.clear();
  for (Index i = 0; i < votes.count(); ++i) {
    if (votes.carries(square(votes.a[i]))) order_.emplace_back(votes.b[i] / votes.a[i], i);
  }
  interruptible_sort(order_, [](const auto& u, const auto& v) { return u.first < v.first; });
  for (Doubles* values : {&all_.candidate, &all_.a, &all_.b, &log_precision_}) values->clear();
  for (const auto& [candidate, i] : order_) {
    all_.candidate.push_back(candidate);
    all_.a.push_back(votes.a[i]);
    all_.b.push_back(votes.b[i]);
    log_precision_.push_back(std::abs(votes.a[i]));
  }
  kernels().log(log_precision_.data(), log_precision_.count());

  settled_.clear();
  best_step_.reset();
  for (Index size = smallest_; size <= all_.a.count(); size *= 2) {
    const auto [middle, sums] = all_.densest(size);
    if (const auto cluster = settle(middle, sums)) settled_.push_back(*cluster);
  }
}

std::optional<Cluster> ClusterSearch::settle(double t, Sums sums) {
  std::optional<Cluster> last;
  for (int step = 0; step < kIterations; ++step) {
    Cluster cluster;
    cluster.centre = t + sums.ar / sums.aa;
    cluster.variance = votes_->scatter(sums);
    cluster.sums = all_.sums(cluster.window());
    if (cluster.sums.count < real(smallest_)) break;
    const Normal density{cluster.centre, -std::log(cluster.variance) / 2, 0.5 / cluster.variance};
    cluster.score = kernels().positive_gains(all_.a.data(), all_.b.data(), log_precision_.data(),
                                             all_.a.count(), density);
    if (!best_step_ || cluster.score > best_step_->score) best_step_ = cluster;
    last = cluster;
    if (same_members(cluster.sums, sums)) break;
    t = cluster.centre;
    sums = cluster.sums;
  }
  return last;
}

void ClusterSearch::begin_rivals(const Cluster& bloc) {
  left_ = all_;
  left_.remove_members(bloc);
  rival_variance_ = bloc.variance;
}

Cluster ClusterSearch::next_rival() {
  Cluster best;
  for (Index size = kQuorum; size <= left_.a.count(); size *= 2) {
    const auto [middle, start] = left_.densest(size);
    Cluster rival{middle, rival_variance_, 0, start};
    for (int step = 0; step < kIterations; ++step) {
      const Sums previous = rival.sums;
      rival.centre += previous.ar / previous.aa;
      rival.sums = left_.sums(rival.window());
      if (rival.sums.count == 0 || same_members(rival.sums, previous)) break;
    }
    if (rival.sums.count > best.sums.count) best = rival;
  }
  if (best.sums.count > 0) left_.remove_members(best);
  return best;
}

}  // namespace basisvoting::vote
