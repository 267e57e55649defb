//! Explains a singular system from its null vectors.

use std::ops::Range;

use super::border::Border;
use crate::assembly::Layout;
use crate::base::{Error, error, text};
use crate::linalg::{NullSpace, System};
use crate::space::Field;

/// Null vectors have unit norm, so a part with a smaller squared norm is not what they are about.
const NEGLIGIBLE_SHARE: f64 = 1e-6;
/// A piece with less of its field's share holds only the error of inverse iteration.
const NEGLIGIBLE_PIECE: f64 = 1e-8;
/// A vector is constant if its squared variation is below this share of its squared norm.
const NEGLIGIBLE_VARIATION: f64 = 1e-6;
/// The rigid motions of a body in space.
const RIGID_MOTIONS: usize = 6;

pub fn singular(
    layout: &Layout,
    border: &Border,
    system: &System,
    is_linear: bool,
    null: &NullSpace,
) -> Error {
    let shares = layout.sum_by_field(|rows| share(null, rows));
    let field = (0..shares.len()).max_by(|&a, &b| shares[a].total_cmp(&shares[b])).unwrap_or(0);
    if shares[field] < NEGLIGIBLE_SHARE {
        return redundant(border, |multipliers| {
            share(null, layout.size() + multipliers.start..layout.size() + multipliers.end)
        });
    }
    Undetermined::new(layout, border, system, null, field, shares[field])
        .explain(layout, null.count, is_linear)
}

/// The squared norm of some rows of the null vectors.
fn share(null: &NullSpace, rows: Range<usize>) -> f64 {
    null.equilibrated.iter().flat_map(|v| &v[rows.clone()]).map(|x| x * x).sum()
}

/// What all ranks know of the field in which the null vectors mostly lie.
struct Undetermined<'a> {
    field: &'a Field,
    /// Where they lie.
    pieces: Vec<usize>,
    /// Whether they are constant on each of those.
    is_constant: bool,
    /// Whether the field occurs in its own equation, as a pressure does not.
    has_diagonal: bool,
    /// Whether a coupling joins those pieces to others.
    is_coupled: bool,
    /// Whether it has fixed rows there.
    is_fixed: bool,
}

impl<'a> Undetermined<'a> {
    fn new(
        layout: &'a Layout,
        border: &Border,
        system: &System,
        null: &NullSpace,
        index: usize,
        whole_share: f64,
    ) -> Self {
        let (field, communicator) = (&layout.fields[index], layout.communicator());
        let components = field.space().components();
        // By piece: the field's share, its squared variation and norm, and its fixed rows.
        let mut sums = vec![[0.0; 4]; layout.domain().pieces().len()];
        let mut has_diagonal = false;
        for (portion, block) in layout.portions.iter().zip(&system.blocks) {
            let (rows, [own, variation, norm, fixed]) =
                (portion.rows_of(index), &mut sums[portion.piece]);
            *own = share(null, rows.clone());
            for values in null.vectors.iter().map(|vector| &vector[rows.clone()]) {
                let deviations = values.iter().enumerate().map(|(k, x)| x - values[k % components]);
                *variation += deviations.map(|x| x * x).sum::<f64>();
                *norm += values.iter().map(|x| x * x).sum::<f64>();
            }
            *fixed = rows.clone().filter(|&row| border.is_fixed[row]).count() as f64;
            let mut free =
                rows.filter(|&row| !border.is_fixed[row]).map(|row| row - portion.rows.start);
            has_diagonal |= free.any(|row| block.matrix.get(row, row).is_some_and(|&a| a != 0.0));
        }
        communicator.sum(sums.as_flattened_mut());
        let pieces: Vec<usize> = (0..sums.len())
            .filter(|&piece| sums[piece][0] > NEGLIGIBLE_PIECE * whole_share)
            .collect();
        let is_coupled = border.groups.iter().any(|(group, _)| {
            let sides = &group.constraint().traces;
            let is_inside =
                |side: usize| sides[side].iter().any(|trace| pieces.contains(&trace.piece));
            group.coupling.field().is(field) && is_inside(0) != is_inside(1)
        });
        let there = || pieces.iter().map(|&piece| sums[piece]);
        Self {
            field,
            is_constant: there()
                .all(|[_, variation, norm, _]| variation <= NEGLIGIBLE_VARIATION * norm),
            has_diagonal: communicator.any(has_diagonal),
            is_coupled: communicator.any(is_coupled),
            is_fixed: there().any(|[.., fixed]| fixed > 0.0),
            pieces,
        }
    }

    fn is_everywhere(&self) -> bool {
        self.pieces.len() == self.field.space().elements().count()
    }

    /// The words that name the pieces, unless they are all.
    fn place(&self, layout: &Layout) -> String {
        if self.is_everywhere() {
            return String::new();
        }
        let names = text::names(self.pieces.iter().map(|&piece| layout.domain().name(piece)));
        format!(" on the piece{} {names}", if self.pieces.len() == 1 { "" } else { "s" })
    }

    /// `count` is the dimension of the null space.
    fn explain(&self, layout: &Layout, count: usize, is_linear: bool) -> Error {
        let (name, space, domain) = (self.field.name(), self.field.space(), layout.domain());
        let place = self.place(layout);
        let link = match self.is_everywhere() || self.is_coupled {
            true => String::new(),
            false => format!("join it to the other pieces with `couple({name})`, or "),
        };
        let origin = text::point(&domain.mesh(self.pieces[0]).points[0][..domain.dimension()])
            .replace('(', "[")
            .replace(')', "]");
        let constant = format!("`pin({name}, {origin}, 0)` or `zero_mean({name})`");
        let start = match is_linear {
            true => "",
            false => "; a nonlinear problem may also need a better starting value, from `assign`",
        };
        let held = match self.is_fixed || self.is_coupled {
            true => {
                "; if it is held already, a very slender or very soft part makes the system too \
                 ill-conditioned to solve"
            }
            false => "",
        };
        let velocity =
            layout.fields.iter().find(|other| other.space().is_vector() && !other.is(self.field));
        match velocity.filter(|_| !self.has_diagonal && !space.is_vector()) {
            Some(_) if self.is_constant => error!(
                "the system is singular: the pressure `{name}` is fixed only up to a constant{place}, \
                 as in any enclosed flow";
                "add {constant} to the conditions"
            ),
            Some(velocity) => self.unstable_pair(velocity, &place),
            None if !self.has_diagonal => error!(
                "the system is singular: the equation does not determine `{name}`{place}";
                "check that the form uses both `{name}` and `test({name})` in the cells there{start}"
            ),
            None if space.is_vector() && count <= RIGID_MOTIONS * self.pieces.len() => error!(
                "the system is singular: `{name}` is free to move{place}, in {} such as a translation \
                 or a rotation", text::count(count, "way");
                "{link}hold it with `dirichlet` conditions that stop every rigid motion{held}"
            ),
            None if self.is_constant => error!(
                "the system is singular: `{name}` is fixed only up to a constant{place}";
                "{link}give it a `dirichlet` condition or a Robin term, or add {constant}{held}"
            ),
            None => error!(
                "the system is singular: the equation and its conditions do not determine \
                 `{name}`{place}";
                "look for a missing condition, a coefficient that is zero, or too low a degree of \
                 quadrature{start}"
            ),
        }
    }

    /// The error for a pressure with spurious modes.
    fn unstable_pair(&self, velocity: &Field, place: &str) -> Error {
        let (name, space) = (self.field.name(), self.field.space());
        let is_equal = |&piece: &usize| velocity.space().degree(piece) <= space.degree(piece);
        let cause = match self.pieces.iter().any(is_equal) {
            true => "equal-order velocity and pressure are",
            false => "on this mesh these elements are",
        };
        let pair = match self.pieces.iter().all(|&piece| space.is_interpolatory(piece)) {
            true => "`lagrange(k + 1)` for the velocity with `lagrange(k)`",
            false => "`spline(k + 1, #{smoothness: k - 1})` for the velocity with `spline(k)`",
        };
        error!(
            "the system is singular: `{name}` has spurious modes that `{}` cannot see{place}, \
             because {cause} not inf-sup stable", velocity.name();
            "use {pair} for the pressure, on a mesh of more than a few cells"
        )
    }
}

/// The error for multipliers that depend on each other, given the share of a range of them.
fn redundant(border: &Border, share: impl Fn(Range<usize>) -> f64) -> Error {
    let scalars = border
        .scalars
        .iter()
        .zip(border.first_scalar()..)
        .find(|(_, k)| share(*k..k + 1) > NEGLIGIBLE_SHARE);
    if let Some((&(condition, _), _)) = scalars {
        return error!(
            "the system is singular: the condition `{}` repeats or contradicts another",
            border.conditions[condition];
            "fix each constant once"
        );
    }
    if share(border.first_slip()..border.first_joint()) > NEGLIGIBLE_SHARE {
        return error!(
            "the system is singular: a condition on a direction repeats or contradicts another \
             condition or a coupling";
            "where it meets an interface, use plain `couple(u)` on the whole field"
        );
    }
    match border.groups.iter().max_by(|a, b| share(a.1.clone()).total_cmp(&share(b.1.clone()))) {
        Some((group, _)) => error!(
            "the system is singular: the multipliers of `{}` {} are not independent",
            group.coupling.field().name(), group.constraint().interface.between();
            "`{}` has more modes than the free coefficients there can carry: use fewer, an \
             orthonormal basis, or plain `couple({})`", group.constraint().method,
            group.coupling.field().name()
        ),
        None => error!("the system is singular"; "look for a missing condition"),
    }
}
