//! Notes on conditions that ask for different values at one point.

use rustc_hash::FxHashMap;

use super::Part;
use super::border::Border;
use crate::assembly::Layout;
use crate::base::{monitor, text};
use crate::coupling::{Method, MultiplierGroup};
use crate::form::Timed;

impl Border {
    /// Says so if two conditions give one node different values.
    pub(super) fn remark_on_conflict(
        &self,
        layout: &Layout,
        fixed: &[(usize, f64)],
        sources: &[usize],
    ) -> bool {
        let size = fixed.iter().fold(0.0f64, |size, entry| size.max(entry.1.abs()));
        let mut earlier: FxHashMap<usize, usize> = FxHashMap::default();
        let differs = |&later: &usize| {
            earlier
                .insert(fixed[later].0, later)
                .filter(|&k| (fixed[k].1 - fixed[later].1).abs() > 1e-8 * size + 1e-14)
                .map(|k| (k, later))
        };
        let Some((first, later)) = (0..fixed.len()).collect::<Vec<_>>().iter().find_map(differs)
        else {
            return false;
        };
        let (field, _, point) = layout.place_of(fixed[later].0);
        monitor::note(format!(
            "two conditions give `{}` different values at {}; the later one, `{}`, wins over `{}`",
            field.name(),
            text::point(&point),
            self.conditions[sources[later]],
            self.conditions[sources[first]]
        ));
        true
    }

    /// No multiplier can mend a jump between two fixed values, and in trying, the modes spread the
    /// fault along the whole interface.
    pub(super) fn remark_on_ends(&self, layout: &Layout, fixed: &[(usize, f64)], time: f64) {
        let groups = self.groups.iter().map(|group| &group.0);
        let is_spectral = |group: &&MultiplierGroup| {
            group.coupling.options().resistance.is_none()
                && group.twist().is_none()
                && matches!(
                    group.constraint().method,
                    Method::Automatic { .. } | Method::Spectral(_)
                )
        };
        let groups: Vec<&MultiplierGroup> = groups.filter(is_spectral).collect();
        if groups.is_empty() || layout.domain().dimension() != 2 {
            return;
        }
        let values: FxHashMap<usize, f64> = fixed.iter().copied().collect();
        let ends: Vec<(&MultiplierGroup, f64)> =
            groups.into_iter().flat_map(|group| [(group, 0.0), (group, 1.0)]).collect();
        // For each end: how many of its sides are fixed, and their difference.
        let mut facts = vec![0.0; 2 * ends.len()];
        for (&(group, s), facts) in ends.iter().zip(facts.chunks_mut(2)) {
            for (side, sign) in [(0, 1.0), (1, -1.0)] {
                let row = |(piece, node)| {
                    Part::whole(group.coupling.field()).row(layout, piece, node, group.component)
                };
                if let Some(value) =
                    group.constraint().end_vertex(side, s).and_then(|node| values.get(&row(node)))
                {
                    (facts[0], facts[1]) = (facts[0] + 1.0, facts[1] + sign * value);
                }
            }
        }
        layout.communicator().sum(&mut facts);
        let size = layout
            .communicator()
            .gather(vec![values.values().fold(0.0f64, |size, value| size.max(value.abs()))]);
        let size = size.concat().into_iter().fold(0.0, f64::max);
        for (&(group, s), facts) in ends.iter().zip(facts.chunks(2)).filter(|end| end.1[0] == 2.0) {
            let interface = &group.constraint().interface;
            let point = &interface.contact.point_at(&interface.domain.meshes(), 0, s)[..2];
            let wanted = match group
                .coupling
                .options()
                .jump
                .as_ref()
                .map(|jump| jump.at_time(time).at(point))
            {
                None => 0.0,
                Some(Ok(jump)) => jump[group.component.min(jump.len() - 1)],
                Some(Err(_)) => continue,
            };
            if (facts[1] - wanted).abs() > 0.05 * size.max(wanted.abs()) + 1e-14 {
                return monitor::note(format!(
                    "the conditions make `{}` jump by {} at {}, where the coupling {} asks for \
                     {}; no multiplier can mend that, so let the two agree there",
                    group.coupling.field().name(),
                    text::rounded(facts[1], 3),
                    text::point(point),
                    interface.between(),
                    text::rounded(wanted, 3)
                ));
            }
        }
    }
}
