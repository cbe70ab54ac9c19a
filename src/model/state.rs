//! When the levels just after a visit are all that the future depends on.

use super::system::System;

impl System {
    /// Why the levels alone are not a state of this system, if they are not.
    pub(crate) fn hidden_state(&self) -> Option<String> {
        let mut wears = self
            .components()
            .iter()
            .map(|entry| entry.wear())
            .enumerate();
        if let Some((index, wear)) = wears.find(|pair| !pair.1.is_stationary()) {
            let (key, hidden) = if wear.power() == 1.0 {
                ("rate_spread", "its own rate")
            } else {
                ("power", "its age")
            };
            let name = self.label(index);
            return Some(format!(
                "{name} has a `{key}`, so its future depends on {hidden} as well as its level"
            ));
        }
        let calendar = self.schedule().is_some_and(|schedule| !schedule.restarts());
        // With no other cause of a visit, every one is on the calendar's date.
        let monitored = self.components().iter().any(|entry| entry.is_monitored());
        (calendar && (monitored || self.failures().rate() > 0.0)).then(|| {
            "the schedule is a fixed calendar, so the future depends on the date as well as the levels".into()
        })
    }
}
