#include "vote/search.hpp"

#include <limits>

#include "base/parallel.hpp"
#include "numerics/kernels.hpp"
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

void ClusterSearch::Sorted::resize(Index count) {
  for (Doubles* values : {&candidate, &a, &b}) values->resize(static_cast<std::size_t>(count));
}

void ClusterSearch::Sorted::take_others(const Sorted& from, const Cluster& cluster) {
  const Window window = cluster.window();
  const Index count = from.a.count();
  resize(count);
  Index kept = 0;
  for (Index i = 0; i < count; ++i) {
    const double x = from.a[i], y = from.b[i];
    candidate[kept] = from.candidate[i];
    a[kept] = x;
    b[kept] = y;
    kept += (square(x) >= window.least) & (square(y - window.centre * x) > window.limit);
  }
  resize(kept);
}

void ClusterSearch::run(const Votes& votes, Index smallest) {
  smallest_ = smallest;
  votes_ = &votes;
  const double rounding = votes.rounding();
  order_.resize(votes.a.size());
  Index count = 0;
  for (Index i = 0, end = votes.count(); i < end; ++i) {
    order_[count] = i;
    count += square(votes.a[i]) > rounding;
  }
  all_.resize(count);
  for (Index k = 0; k < count; ++k) all_.candidate[k] = votes.b[order_[k]] / votes.a[order_[k]];
  numerics::sort_by_key(all_.candidate.data(), order_.data(), count);
  for (Index k = 0; k < count; ++k) {
    all_.a[k] = votes.a[order_[k]];
    all_.b[k] = votes.b[order_[k]];
  }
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
Cluster ClusterSearch::refit(double t, const Sums& members) {
  Cluster cluster;
  cluster.centre = t + members.ar / members.aa;
  for (const auto& [earlier, result] : steps_) {
    if (!same_members(earlier, members)) continue;
    const double apart = square(result.centre - cluster.centre) * members.aa;
    if (apart <= std::numeric_limits<double>::epsilon() * result.variance) return result;
  }
  cluster.variance = votes_->scatter(members);
  cluster.sums = all_.sums(cluster.window());
  return steps_.emplace_back(members, cluster).second;
}

std::optional<Cluster> ClusterSearch::settle(double t, Sums sums) {
  std::optional<Cluster> last;
  for (int step = 0; step < kIterations; ++step) {
    const Cluster cluster = refit(t, sums);
    if (cluster.sums.count < real(smallest_)) break;
    last = cluster;
    if (same_members(cluster.sums, sums)) break;
    t = cluster.centre;
    sums = cluster.sums;
  }
  return last;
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
  for (auto& [members, cluster] : steps_) {
    if (cluster.sums.count < real(smallest_)) continue;
    cluster.score = score(cluster);
    if (!best || cluster.score > best->score) best = cluster;
  }
  return best;
}

void ClusterSearch::begin_rivals(const Cluster& bloc) {
  left_.take_others(all_, bloc);
  rival_variance_ = bloc.variance;
  last_rival_ = {};
}

Cluster ClusterSearch::next_rival() {
  if (last_rival_.sums.count > 0) left_.take_others(left_, last_rival_);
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
