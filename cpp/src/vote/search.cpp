#include "vote/search.hpp"

#include <functional>
#include <limits>

#include "base/parallel.hpp"
#include "numerics/order.hpp"

namespace basisvoting::vote {
namespace {

bool same_members(const Sums& u, const Sums& v) { return u.aa == v.aa && u.count == v.count; }

}  // namespace

std::pair<double, Sums> ClusterSearch::Sorted::densest(Index size) const {
  const Index first = numerics::kernels().shortest_span(candidate.data(), a.count(), size - 1);
  const double middle = candidate[first + size / 2];
  return {middle, kernels().weighted_sums(&a[first], &b[first], nullptr, size, middle)};
}

Sums ClusterSearch::Sorted::sums(Window window) const {
  if (a.count() > 1000) poll_interrupt();
  return kernels().window_sums(a.data(), b.data(), a.count(), window);
}

void ClusterSearch::leave_out(const Sorted& from, const Cluster& cluster) {
  marks_.resize(from.a.size());
  kernels().mark_others(from.a.data(), from.b.data(), from.a.count(), cluster.window(),
                        marks_.data());
  for (const auto values : {&Sorted::candidate, &Sorted::a, &Sorted::b}) {
    keep_above(marks_, 0, from.*values, left_.*values);
  }
}

void ClusterSearch::run(const Votes& votes, Index smallest) {
  smallest_ = smallest;
  votes_ = &votes;
  auto& [candidate, a, b] = all_;
  keep_above(votes.a_squared, votes.rounding(), votes.a, a);
  keep_above(votes.a_squared, votes.rounding(), votes.b, b);
  candidate.resize(a.size());
  std::transform(b.begin(), b.end(), a.begin(), candidate.begin(), std::divides<>());
  numerics::sort({candidate.data(), a.count(), a.data(), b.data()});
  log_precision_.clear();

  settled_.clear();
  steps_.clear();
  for (Index size = smallest_; size <= all_.a.count(); size *= 2) {
    const auto [middle, sums] = all_.densest(size);
    const auto cluster = settle(middle, sums);
    const auto same = [&](const Cluster& other) {
      return other.variance == cluster->variance && other.centre == cluster->centre;
    };
    if (cluster && std::none_of(settled_.begin(), settled_.end(), same))
      settled_.push_back(*cluster);
  }
}

// Starts soon meet the same members, and from there on would repeat one another's steps.
Index ClusterSearch::refit(double t, const Sums& members) {
  const double centre = t + members.ar / members.aa;
  for (Index k = 0; k < steps_.count(); ++k) {
    if (!same_members(steps_[k].members, members)) continue;
    const Cluster& found = steps_[k].cluster;
    const double apart = square(found.centre - centre) * members.aa;
    if (apart <= std::numeric_limits<double>::epsilon() * found.variance) return k;
  }
  Step& step = steps_.emplace_back(Step{members, {centre, votes_->scatter(members), 0, {}}});
  step.cluster.sums = all_.sums(step.cluster.window());
  return steps_.count() - 1;
}

std::optional<Cluster> ClusterSearch::settle(double t, Sums sums) {
  Index last = -1, k = refit(t, sums);
  for (int step = 1; steps_[k].cluster.sums.count >= real(smallest_); ++step) {
    last = k;
    if (step == kIterations || same_members(steps_[k].cluster.sums, steps_[k].members)) break;
    k = steps_[last].next;
    if (k < 0) k = refit(steps_[last].cluster.centre, steps_[last].cluster.sums);
    steps_[last].next = k;
  }
  return last < 0 ? std::nullopt : std::optional(steps_[last].cluster);
}

double ClusterSearch::score(const Cluster& cluster) {
  if (log_precision_.empty()) {
    log_precision_ = all_.a;
    for (double& value : log_precision_) value = std::abs(value);
    numerics::kernels().log(log_precision_.data(), log_precision_.count());
  }
  const Normal density{cluster.centre, -std::log(cluster.variance) / 2, 0.5 / cluster.variance};
  return kernels().positive_gains(all_.a.data(), all_.b.data(), log_precision_.data(),
                                  all_.a.count(), density);
}

std::optional<Cluster> ClusterSearch::best_step() {
  std::optional<Cluster> best;
  for (Step& step : steps_) {
    Cluster& cluster = step.cluster;
    if (cluster.sums.count < real(smallest_)) continue;
    cluster.score = score(cluster);
    if (!best || cluster.score > best->score) best = cluster;
  }
  return best;
}

void ClusterSearch::begin_rivals(const Cluster& bloc) {
  leave_out(all_, bloc);
  rival_variance_ = bloc.variance;
  last_rival_ = {};
}

Cluster ClusterSearch::next_rival() {
  if (last_rival_.sums.count > 0) leave_out(left_, last_rival_);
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
  last_rival_ = best;
  return best;
}

}  // namespace basisvoting::vote
