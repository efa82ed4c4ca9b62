//! What the answer says about one point, in sentences.

use cellcache_results::limits::{self, Basis};
use cellcache_results::numbers::{ByteUnit, interval, lifetime, percent, rough, setting, whole};
use cellcache_results::summary::{Estimate, Mode, Point};
use cellcache_results::{decision, settings};

use crate::format::cells;
use crate::format::text::list;
use crate::view::View;

/// Writes about the points of one study.
pub struct Facts<'a> {
    pub view: &'a View,
    unit: ByteUnit,
}

impl<'a> Facts<'a> {
    pub fn new(view: &'a View) -> Self {
        Self {
            view,
            unit: cells::rate_unit(&view.summary),
        }
    }

    /// Names a point as in "rs:12,6 with the planner paper at Δ = 0.1".
    pub fn name(&self, point: &Point) -> String {
        let view = self.view;
        let mut name = point.code.clone();
        if view.is_swept("slots") {
            name += &format!(" on {} slots", point.slots);
        }
        if view.is_swept("folder") {
            name += &format!(" (from {})", settings::text(point.settings.get("folder")));
        }
        let mut choices = vec![format!("the planner {}", view.planner(point))];
        if view.is_swept("placement") {
            choices.push(format!("{} placement", point.placement));
        }
        if view.has_cooperation() {
            choices.push(format!("cooperation {}", point.cooperation));
        }
        choices.extend(view.threshold(point).map(|it| format!("threshold {it}")));
        choices.extend(view.policy(point).map(|it| format!("the policy {it}")));
        format!(
            "{name} with {} at Δ = {}",
            list(choices),
            setting(point.delta)
        )
    }

    /// Writes any cost per unit of time, without its unit.
    pub fn amount(&self, cost: Estimate) -> String {
        interval(self.unit.estimate(cost))
    }

    /// Writes the cost that ranks a point, without its unit.
    pub fn cost(&self, point: &Point) -> String {
        cells::rate(&self.view.summary, point, self.unit)
    }

    /// Writes the rest of a sentence that begins with the point's name, or with "It".
    pub fn costs_and_stores(&self, point: &Point) -> String {
        let wire = cells::wire(point).map_or(String::new(), |cost| {
            format!(", or {} on the wire,", self.amount(cost))
        });
        format!(
            "costs {} (price × {}) per unit of time{wire} and stores {} the file.",
            self.cost(point),
            self.unit.name,
            cells::storage(point)
        )
    }

    /// Says how long the devices keep the file, and what one of them can get of it.
    pub fn service(&self, point: &Point) -> String {
        let mut text = format!("Its mean time to data loss is {}.", time_to_loss(point));
        if let Some(share) = often_unavailable(point) {
            text += &format!(" The file is unavailable {} of the time.", percent(share));
        }
        text += &attempts(point).unwrap_or_default();
        let has_range = has_range(point);
        if has_range {
            text += " That counts the holders out of range too.";
        }
        match downloads(point) {
            Some(sentence) => text + " " + &sentence,
            None if has_range && self.view.summary.command == Mode::Model => {
                text + " `cellcache simulate --request-rate` measures what one device can get."
            }
            None if has_range => text + &repairs_in_range(point),
            None => text,
        }
    }

    /// Compares the point's cost with that of no cache. Returns `None` without downloads.
    pub fn against_no_cache(&self, point: &Point) -> Option<String> {
        let saving = decision::saving(point)?;
        let no_cache = point.per_unit_time?.no_cache.mean;
        let direction = if saving.mean > 0.0 { "less" } else { "more" };
        let size = Estimate::new(saving.mean.abs(), saving.ci95);
        let share = if no_cache > 0.0 {
            format!(" ({})", percent(size.mean / no_cache))
        } else {
            String::new()
        };
        let subject = match cells::wire(point) {
            Some(_) if point.per_unit_time?.overhead.mean == 0.0 => "Its payload",
            _ => "It",
        };
        let mut text = format!(
            "{subject} costs {}{share} {direction} than having no cache.",
            self.amount(size)
        );
        if point.downloads?.count < decision::LEAST_EVENTS {
            text += " Its rounds had very few requests, which that interval allows for.";
        }
        Some(text)
    }
}

/// Returns whether a device may be unable to reach a live holder.
pub fn has_range(point: &Point) -> bool {
    point.settings.contains_key("range") || point.settings.contains_key("contacts")
}

/// Returns the share of the time in outages, if that is too large to go unsaid. A time to data loss
/// does not show how long its outages last.
pub fn often_unavailable(point: &Point) -> Option<f64> {
    let model = point.risk_model.filter(|model| model.applies);
    let measured = point.unavailable.map(|share| share.mean);
    let share = model.map(|model| model.unavailable).or(measured)?;
    (share >= 0.01).then_some(share)
}

/// Returns the share of the repair bytes that came from the base station.
pub fn repairs_from_base_station(point: &Point) -> Option<f64> {
    let bytes = point.repair_bytes().filter(|bytes| bytes.total() > 0)?;
    Some(bytes.bs as f64 / bytes.total() as f64)
}

/// Returns the share of the repair bytes that went into no slot, if transfers take time.
pub fn wasted_share(point: &Point) -> Option<f64> {
    let bytes = point.left.and(point.repair_bytes())?.total();
    (bytes > 0).then_some(point.wasted?.total() as f64 / bytes as f64)
}

/// Says what departures did to the repairs, if transfers take time.
fn attempts(point: &Point) -> Option<String> {
    let wasted = percent(wasted_share(point)?);
    let left = point.left?;
    let share = |count: u64| percent(count as f64 / point.repairs.unwrap_or(1) as f64);
    let time = match point.repair_ms {
        Some(ms) => format!(
            "A finished repair took {} s on average.",
            rough(ms.mean / 1000.0)
        ),
        None => "No repair was finished.".into(),
    };
    Some(format!(
        " {time} The newcomer left in {} of the attempts, and a helper failed or left in another \
         {}. That wasted {wasted} of the repair bytes.",
        share(left),
        share(point.disturbed?.saturating_sub(left)),
    ))
}

/// Returns the share of downloads that needed no byte from the base station.
pub fn served(point: &Point) -> Option<f64> {
    let downloads = point.downloads.filter(|it| it.count > 0)?;
    Some(downloads.from_devices? as f64 / downloads.count as f64)
}

/// Returns the lower end of the mean time to data loss, or zero if nothing is known.
pub fn least_time_to_loss(point: &Point) -> f64 {
    limits::time_to_loss(point).map_or(0.0, |time| time.low)
}

/// Writes the mean time to data loss as in "306 units of time, by formula".
pub fn time_to_loss(point: &Point) -> String {
    let Some(time) = limits::time_to_loss(point) else {
        return "not in this stored folder; --resume adds it".into();
    };
    let Some(estimate) = time.estimate else {
        return format!(
            "at least {} units of time, as no outage was seen",
            lifetime(time.low)
        );
    };
    let length = if estimate.is_finite() {
        format!("{} units of time", lifetime(estimate))
    } else {
        "infinite".into()
    };
    let ends = format!("{} to {}", lifetime(time.low), lifetime(time.high));
    let lacks_devices = point.risk_model.is_some_and(|model| model.lacks_devices);
    let devices = if lacks_devices {
        ", including times with too few devices"
    } else {
        ""
    };
    match time.basis {
        Basis::Formula => format!("{length}, by formula{devices}"),
        Basis::SampledModel => format!("{length} ({ends}), by a sampled model{devices}"),
        Basis::ShareOfRounds => format!("roughly {length}, by its undecodable rounds"),
        Basis::Measurement => format!("{length} ({ends}), as measured"),
        Basis::RoughModel => format!("roughly {length}, by a model that does not fit this churn"),
    }
}

fn downloads(point: &Point) -> Option<String> {
    let downloads = point.downloads.filter(|it| it.count > 0)?;
    let bytes = percent(downloads.offload?);
    let abandoned = match downloads.left {
        Some(left @ 1..) => format!(" In {} downloads, the device left too early.", whole(left)),
        _ => String::new(),
    };
    let sentence = match downloads.from_devices {
        Some(served) => format!(
            "The devices alone served {} of {} downloads, and gave {bytes} of the downloaded bytes.",
            whole(served),
            whole(downloads.count)
        ),
        None => format!("The devices gave {bytes} of the downloaded bytes."),
    };
    Some(sentence + &abandoned)
}

/// Without downloads, only the newcomers show what is within reach.
fn repairs_in_range(point: &Point) -> String {
    let share = repairs_from_base_station(point).map_or(String::new(), |share| {
        let share = percent(share);
        format!(" Newcomers needed the base station for {share} of their bytes.")
    });
    share + " Add --request-rate to measure how often one device can get the whole file."
}
