//! Seeds are replicates. This pools the points that differ only in their seed.

use std::collections::BTreeSet;

use crate::statistics::{self, Replicates, share};
use crate::summary::{
    Busiest, Cpu, Downloads, Estimate, Model, PerLostNode, PerRepair, PerUnitTime, Percentiles,
    Point, RiskModel, Sampled, Split, Summary, Verdict,
};
use crate::{decision, outages, settings};

/// A pooled summary has one point for all the seeds of each combination.
pub struct Pooled {
    /// Every point has its `settings`, without `seed`. Every index in it is one of these points.
    pub summary: Summary,
    /// Each point has the indices of its seeds in the summary that was pooled.
    pub members: Vec<Vec<usize>>,
}

impl Pooled {
    /// Returns the indices that all seeds of these points have in the summary that was pooled.
    pub fn seeds_of(&self, points: &[usize]) -> Vec<usize> {
        let seeds = points.iter().flat_map(|&point| &self.members[point]);
        seeds.copied().collect()
    }
}

pub fn pool(summary: &Summary) -> Pooled {
    let members = settings::classes(&summary.points, |point| {
        let mut settings = settings::of(point);
        settings.remove("seed");
        Some(settings)
    });
    let mut new_index = vec![0; summary.points.len()];
    for (index, seeds) in members.iter().enumerate() {
        for &seed in seeds {
            new_index[seed] = index;
        }
    }
    let renumber = |indices: &mut Vec<usize>| {
        let mut seen = BTreeSet::new();
        let renumbered = indices
            .iter()
            .filter_map(|&index| new_index.get(index).copied());
        *indices = renumbered.filter(|&index| seen.insert(index)).collect();
    };

    let mut pooled = summary.clone();
    pooled.points.clear();
    for seeds in &members {
        let seeds: Vec<&Point> = seeds.iter().map(|&index| &summary.points[index]).collect();
        let mut point = pool_points(&seeds);
        point.run = new_index
            .get(point.run)
            .copied()
            .unwrap_or(pooled.points.len());
        pooled.points.push(point);
    }
    renumber(&mut pooled.best_delta);
    for entry in &mut pooled.cheapest {
        renumber(&mut entry.points);
    }
    for entry in &mut pooled.recommended {
        renumber(&mut entry.points);
        renumber(&mut entry.leading);
        renumber(&mut entry.on_wire);
    }
    for entry in &mut pooled.differences {
        renumber(&mut entry.points);
        renumber(&mut entry.baseline);
    }
    Pooled {
        summary: pooled,
        members,
    }
}

/// Seeds that replay one trace meet much the same losses, and so add little to each other.
pub fn replicates(point: &Point) -> Replicates {
    if settings::replays_churn(&point.settings) {
        Replicates::SameChurn
    } else {
        Replicates::Independent
    }
}

fn pool_points(all: &[&Point]) -> Point {
    let played: Vec<&Point> = all
        .iter()
        .copied()
        .filter(|seed| seed.per_unit_time.is_some())
        .collect();
    let mut point = Point::clone(played.first().unwrap_or(&all[0]));
    point.settings = settings::of(&point);
    point.settings.remove("seed");
    point.finished = all.iter().all(|seed| seed.finished);
    point.precise = point
        .precise
        .map(|_| all.iter().all(|seed| seed.precise == Some(true)));
    if played.len() > 1 {
        let seeds = Seeds(played);
        seeds.add_counts(&mut point);
        seeds.pool_estimates(&mut point);
        seeds.pool_times(&mut point);
        seeds.pool_outages(&mut point);
        seeds.judge(&mut point);
    }
    if all.len() > 1 {
        point.risk_model = pool_risk_models(all);
    }
    point
}

/// Seeds can differ in their placement, in their fitted rate and in the failures that they met.
fn pool_risk_models(seeds: &[&Point]) -> Option<RiskModel> {
    let models: Vec<RiskModel> = seeds.iter().filter_map(|seed| seed.risk_model).collect();
    let first = *models.first()?;
    if models.iter().all(|model| *model == first) {
        return Some(first);
    }
    let mean =
        |of: &dyn Fn(&RiskModel) -> f64| models.iter().map(of).sum::<f64>() / models.len() as f64;
    // It is the rates of outages that add up. `None` is infinity, whose rate is zero.
    let mean_time = |of: fn(&RiskModel) -> Option<f64>| {
        let rate = mean(&|model| of(model).map_or(0.0, f64::recip));
        (rate > 0.0).then(|| rate.recip())
    };
    Some(RiskModel {
        applies: models.iter().all(|model| model.applies),
        departure_rate: mean(&|model| model.departure_rate),
        undecodable: mean(&|model| model.undecodable),
        unavailable: mean(&|model| model.unavailable),
        mttdl: mean_time(|model| model.mttdl),
        unfilled: first.unfilled,
        lacks_devices: models.iter().any(|model| model.lacks_devices),
        sampled: models
            .iter()
            .find_map(|model| model.sampled)
            .map(|sampled| Sampled {
                orders: sampled.orders,
                mttdl_low: mean_time(|model| model.sampled.map_or(model.mttdl, |it| it.mttdl_low)),
                mttdl_high: mean_time(|model| {
                    model.sampled.map_or(model.mttdl, |it| it.mttdl_high)
                }),
                undecodable_high: mean(&|model| {
                    model
                        .sampled
                        .map_or(model.undecodable, |it| it.undecodable_high)
                }),
            }),
    })
}

/// There are at least two seeds, and all have rounds.
struct Seeds<'a>(Vec<&'a Point>);

impl Seeds<'_> {
    fn count(&self, of: impl Fn(&Point) -> Option<u64>) -> Option<u64> {
        self.0
            .iter()
            .filter_map(|seed| of(seed))
            .reduce(u64::saturating_add)
    }

    fn bytes(&self, of: impl Fn(&Point) -> Option<Split>) -> Option<Split> {
        Some(Split {
            d2d: self.count(|seed| Some(of(seed)?.d2d))?,
            bs: self.count(|seed| Some(of(seed)?.bs))?,
        })
    }

    /// Returns the mean of `figure`, with each seed counting as much as its `weight`.
    fn mean(
        &self,
        weight: impl Fn(&Point) -> Option<u64>,
        figure: impl Fn(&Point) -> Option<f64>,
    ) -> Option<f64> {
        let mut sum = 0.0;
        let mut weights = 0.0;
        for seed in &self.0 {
            if let Some((weight, figure)) = weight(seed).zip(figure(seed)) {
                sum += weight as f64 * figure;
                weights += weight as f64;
            }
        }
        (weights > 0.0).then(|| sum / weights)
    }

    fn estimate(
        &self,
        weight: fn(&Point) -> Option<f64>,
        of: impl Fn(&Point) -> Option<Estimate>,
    ) -> Estimate {
        let weighted: Vec<(f64, Estimate)> = self
            .0
            .iter()
            .filter_map(|seed| weight(seed).zip(of(seed)))
            .collect();
        statistics::pooled(&weighted, replicates(self.0[0]))
    }

    /// A figure per unit of time that is known only if every seed has it.
    fn over_time(&self, of: impl Fn(&Point) -> Option<Estimate>) -> Option<Estimate> {
        let is_known = self.0.iter().all(|seed| of(seed).is_some());
        is_known.then(|| self.estimate(|seed| seed.virtual_time, of))
    }

    fn are_outages_dependent(&self) -> bool {
        settings::has_dependent_rounds(&self.0[0].settings)
            || self.count(|seed| seed.unfilled) > Some(0)
            || self.count(|seed| seed.deferred) > Some(0)
    }

    /// Returns how many seeds tell as much as one independent seed.
    fn copies(&self) -> u64 {
        match replicates(self.0[0]) {
            Replicates::Independent => 1,
            Replicates::SameChurn => self.0.len() as u64,
        }
    }

    fn add_counts(&self, point: &mut Point) {
        point.rounds = self.count(|seed| seed.rounds);
        point.virtual_time = self.0.iter().map(|seed| seed.virtual_time).sum();
        point.empty_rounds = self.count(|seed| seed.empty_rounds);
        point.failed_rounds = self.count(|seed| seed.failed_rounds);
        point.repairs = self.count(|seed| seed.repairs);
        point.left = self.count(|seed| seed.left);
        point.verified = self.count(|seed| seed.verified);
        point.disturbed = self.count(|seed| seed.disturbed);
        point.unfilled = self.count(|seed| seed.unfilled);
        point.deferred = self.count(|seed| seed.deferred);
        point.returns = self.count(|seed| seed.returns);
        point.lost_datagrams = self.count(|seed| seed.lost_datagrams);
        point.floor_bs_bytes = self.count(|seed| seed.floor_bs_bytes);
        point.planned = self.bytes(|seed| seed.planned);
        point.payload = self.bytes(|seed| seed.payload);
        point.payload_sent = self.bytes(|seed| seed.payload_sent);
        point.wasted = self.bytes(|seed| seed.wasted);
        point.wire = self.bytes(|seed| seed.wire);
        point.wire_received = self.bytes(|seed| seed.wire_received);
        point.downloads = self
            .bytes(|seed| Some(seed.downloads?.bytes))
            .map(|bytes| Downloads {
                count: self.count(|seed| Some(seed.downloads?.count)).unwrap_or(0),
                verified: self.count(|seed| seed.downloads?.verified),
                from_devices: self.count(|seed| seed.downloads?.from_devices),
                left: self.count(|seed| seed.downloads?.left),
                bytes,
                offload: (bytes.total() > 0).then(|| bytes.d2d as f64 / bytes.total() as f64),
                latency_ms: self.percentiles(
                    |seed| Some(seed.downloads?.count),
                    |seed| seed.downloads?.latency_ms,
                ),
            });
        // These stay with each seed.
        point.traffic = None;
        point.peak_memory = None;
        point.seconds = None;
    }

    fn pool_estimates(&self, point: &mut Point) {
        let rounds = |seed: &Point| Some(seed.rounds? as f64);
        let unpaid = decision::unpaid_share(point, self.0.len());
        let widened = |it: Estimate, repairs: Estimate| {
            Estimate::new(it.mean, it.ci95.map(|width| width + unpaid * repairs.mean))
        };
        let per_node = |of: fn(PerLostNode) -> Estimate| {
            let pooled = self.estimate(rounds, |seed| seed.per_lost_node.map(of));
            widened(pooled, pooled)
        };
        point.per_lost_node = Some(PerLostNode {
            d2d: per_node(|mean| mean.d2d),
            bs: per_node(|mean| mean.bs),
            cost: per_node(|mean| mean.cost),
            floor_bs: per_node(|mean| mean.floor_bs),
        });
        let per_time = |of: fn(PerUnitTime) -> Estimate| {
            self.estimate(|seed| seed.virtual_time, |seed| seed.per_unit_time.map(of))
        };
        let repair = per_time(|cost| cost.repair);
        let overhead = per_time(|cost| cost.overhead);
        let with_unpaid = |it: Estimate| widened(widened(it, repair), overhead);
        point.per_unit_time = Some(PerUnitTime {
            repair: widened(repair, repair),
            download: per_time(|cost| cost.download),
            overhead: widened(overhead, overhead),
            contact_price: self.mean(|seed| seed.rounds, |seed| seed.per_unit_time?.contact_price),
            total: with_unpaid(per_time(|cost| cost.total)),
            no_cache: per_time(|cost| cost.no_cache),
            saving: self
                .over_time(|seed| seed.per_unit_time?.saving)
                .map(with_unpaid),
            wire: self
                .over_time(|seed| seed.per_unit_time?.wire)
                .map(|it| widened(it, it)),
        });
        let per_repair = |of: fn(PerRepair) -> f64| {
            self.mean(Point::repairs_done, |seed| seed.per_repair.map(of))
        };
        point.per_repair = per_repair(|mean| mean.cost).map(|cost| PerRepair {
            d2d: per_repair(|mean| mean.d2d).unwrap_or(0.0),
            bs: per_repair(|mean| mean.bs).unwrap_or(0.0),
            cost,
        });
        let with_repairs = |seed: &Point| seed.rounds?.checked_sub(seed.empty_rounds?);
        let busiest = |of: fn(Busiest) -> f64| self.mean(with_repairs, |seed| seed.busiest.map(of));
        point.busiest = busiest(|it| it.bytes)
            .zip(busiest(|it| it.share))
            .map(|(bytes, share)| Busiest { bytes, share });
        point.round_ms = self.percentiles(with_repairs, |seed| seed.round_ms);
        point.undecodable = self.undecodable();
        point.wire_per_contact = self.mean(|seed| seed.repairs, |seed| seed.wire_per_contact);
    }

    fn undecodable(&self) -> Option<Estimate> {
        let hits =
            self.count(|seed| Some((seed.undecodable?.mean * seed.rounds? as f64).round() as u64))?;
        let rounds = self
            .count(|seed| seed.rounds)
            .filter(|&rounds| rounds > 0)?;
        let copies = self.copies();
        let mut width = share(hits / copies, rounds.div_ceil(copies)).ci95;
        if self.are_outages_dependent() {
            let from_stretches =
                self.estimate(|seed| Some(seed.rounds? as f64), |seed| seed.undecodable);
            width = width
                .into_iter()
                .chain(from_stretches.ci95)
                .reduce(f64::max);
        }
        Some(Estimate::new(hits as f64 / rounds as f64, width))
    }

    fn pool_outages(&self, point: &mut Point) {
        let unavailable = self.over_time(|seed| seed.unavailable);
        point.outages = unavailable.and(self.count(|seed| seed.outages));
        point.unavailable = None;
        point.mttdl = None;
        let Some((count, mut share)) = point.outages.zip(unavailable) else {
            return;
        };
        let copies = self.copies();
        // Each seed's own interval has an allowance for few outages, which is now made anew.
        if count == 0 {
            share.ci95 = None;
        }
        let rounds = point.rounds.unwrap_or(0).div_ceil(copies).max(1);
        point.unavailable = Some(outages::unavailable(share, count.div_ceil(copies), rounds));

        let time_outside = point.virtual_time.unwrap_or(0.0) * (1.0 - share.mean);
        let rate = self.over_time(|seed| {
            let time = seed.mttdl?;
            let spread = time.high.map(|high| time.low.recip() - high.recip());
            let rate = time.estimate.map_or(0.0, f64::recip);
            Some(Estimate::new(rate, Some(spread.unwrap_or(0.0) / 2.0)))
        });
        let rate_width = rate
            .and_then(|rate| rate.ci95)
            .filter(|_| self.are_outages_dependent());
        let clustering = outages::clustering(count, time_outside, rate_width).max(copies as f64);
        point.mttdl = Some(outages::mttdl(count, time_outside, clustering));
    }

    /// Percentiles cannot be pooled, so these are their means over the seeds.
    fn percentiles(
        &self,
        weight: fn(&Point) -> Option<u64>,
        of: fn(&Point) -> Option<Percentiles>,
    ) -> Option<Percentiles> {
        let mean = |part: fn(Percentiles) -> f64| self.mean(weight, |seed| of(seed).map(part));
        Some(Percentiles {
            mean: mean(|ms| ms.mean)?,
            p50: mean(|ms| ms.p50)?,
            p90: mean(|ms| ms.p90)?,
            p99: mean(|ms| ms.p99)?,
            max: self
                .0
                .iter()
                .filter_map(|seed| Some(of(seed)?.max))
                .fold(0.0, f64::max),
        })
    }

    fn pool_times(&self, point: &mut Point) {
        point.repair_ms = self.percentiles(Point::repairs_done, |seed| seed.repair_ms);
        point.late_ms = self.percentiles(|seed| seed.rounds, |seed| seed.late_ms);
        let cpu = |of: fn(Cpu) -> f64| self.mean(Point::repairs_done, |seed| seed.cpu_ms.map(of));
        point.cpu_ms = cpu(|ms| ms.newcomer).map(|newcomer| Cpu {
            newcomer,
            helpers: cpu(|ms| ms.helpers).unwrap_or(0.0),
            planning: cpu(|ms| ms.planning).unwrap_or(0.0),
        });
    }

    /// A model at a fitted rate differs between seeds.
    fn pool_model(&self, model: &mut Model) {
        let mean =
            |of: fn(Model) -> Option<f64>| self.mean(|seed| seed.rounds, |seed| of(seed.model?));
        model.d2d = mean(|model| Some(model.d2d)).unwrap_or(0.0);
        model.bs = mean(|model| Some(model.bs)).unwrap_or(0.0);
        model.cost = mean(|model| model.cost);
        model.undecodable = mean(|model| model.undecodable);
        model.unavailable = mean(|model| model.unavailable);
        model.mttdl = mean(|model| Some(model.mttdl?.recip())).map(f64::recip);
        model.departure_rate = mean(|model| Some(model.departure_rate)).unwrap_or(0.0);
        if let Some(bytes) = &mut model.per_unit_time {
            bytes.d2d = mean(|model| Some(model.per_unit_time?.d2d)).unwrap_or(0.0);
            bytes.bs = mean(|model| Some(model.per_unit_time?.bs)).unwrap_or(0.0);
            bytes.cost = mean(|model| model.per_unit_time?.cost);
            bytes.overhead = mean(|model| model.per_unit_time?.overhead);
            bytes.contact_price = mean(|model| model.per_unit_time?.contact_price);
            bytes.total = mean(|model| model.per_unit_time?.total);
        }
    }

    /// Fills in the verdicts and the notes.
    fn judge(&self, point: &mut Point) {
        if let Some(model) = point.model.as_mut().filter(|model| model.fitted) {
            self.pool_model(model);
        }
        point.validation.exact = Some(
            self.0
                .iter()
                .all(|seed| seed.validation.exact != Some(false)),
        );
        let departures = [point.unfilled, point.failed_rounds, point.disturbed];
        let is_as_modelled =
            point.left.is_none() && departures.iter().all(|count| count.unwrap_or(0) == 0);
        point.validation.statistical = match (point.model, point.per_lost_node) {
            (Some(model), Some(measured)) if is_as_modelled => model.verdict(&measured),
            _ => Verdict::NotApplicable,
        };
        point.notes.clear();
        for note in self.0.iter().flat_map(|seed| &seed.notes) {
            let holds_for_all = self.0.iter().all(|seed| seed.notes.contains(note));
            let note = if holds_for_all {
                note.clone()
            } else {
                format!("With some seeds: {note}")
            };
            if !point.notes.contains(&note) {
                point.notes.push(note);
            }
        }
    }
}
