//! Where an integral is taken: in its selection, where its fields exist.

use std::collections::BTreeMap;

use super::cells::{Classifier, Signature};
use super::{CellPoint, Cells, select, select_pairs, select_points};
use crate::base::{Result, ensure, monitor, text};
use crate::form::{Expr, Graph, Integral, Measure, Op, Over, Place, Selection, TwoSides};
use crate::mesh::{Domain, FacetPair, Part, Patch, PieceCell};
use crate::space::Field;

/// Places that share a quadrature rule. It is never empty.
#[derive(Clone)]
pub enum Support {
    Cells(Cells),
    /// The same facet of each cell.
    Facets(Cells, u8),
    /// A part of one facet.
    Patch(Patch),
    Pairs(Vec<FacetPair>),
    Point(CellPoint),
}

/// The supports that one kernel serves, and the place that stands for them.
pub type Supports<'a> = (Place<'a>, Vec<Support>);

/// Those where one of the `needed` fields exists, if there are any. The same on every rank.
pub fn supports<'a>(
    integral: &Integral,
    needed: &[Field],
    domain: &'a Domain,
) -> Result<Vec<Supports<'a>>> {
    let Integral { integrand, measure } = integral;
    let found = selected(integral, needed, domain)?;
    ensure!(
        !found.is_empty(),
        "`{measure}` lies outside the {} of {}", parts(needed),
        text::names(needed.iter().map(Field::name));
        "integrate over a part of the domain that the field's space covers"
    );
    for field in integrand.plainly_tested() {
        ensure!(
            found.iter().any(|(place, _)| exists(field, place)),
            "`{measure}` lies outside the {} of `{}`, so the terms with `test({})` there would be lost",
            parts([field]), field.name(), field.name();
            "integrate them over a part of the domain that the field's space covers"
        );
    }
    ensure_each_counts(integral, needed, domain)?;
    if measure.over == Over::Facets {
        note_two_values(integral, domain)?;
    }
    Ok(found)
}

fn exists(field: &Field, place: &Place) -> bool {
    place.cells().iter().any(|own| field.space().covers_cell(own.piece, own.cell))
}

fn parts<'a>(fields: impl IntoIterator<Item = &'a Field>) -> &'static str {
    if fields.into_iter().any(|own| own.space().is_on_regions()) { "regions" } else { "pieces" }
}

/// Refuses a name in an array that adds nothing to the integral. For fields on whole pieces it only
/// warns, since the rest of such an integral is sound and scripts rely on it.
fn ensure_each_counts(integral: &Integral, needed: &[Field], domain: &Domain) -> Result<()> {
    let Integral { integrand, measure } = integral;
    let atoms = measure.selection.as_ref().map_or(Vec::new(), Selection::atoms);
    if atoms.len() < 2 || needed.is_empty() || needed.iter().any(|own| own.space().covers_all()) {
        return Ok(());
    }
    // An array of interfaces is usually all that the domain has, and nobody's choice.
    for atom in atoms.into_iter().filter(|atom| !matches!(atom, Selection::Interface(_))) {
        let alone = Measure { selection: Some(atom.clone()), ..measure.clone() };
        let alone = Integral { integrand: integrand.clone(), measure: alone };
        if selected(&alone, needed, domain)?.is_empty() {
            let fault = format!(
                "in `{measure}`, {atom} lies outside the {} of {}",
                parts(needed),
                text::names(needed.iter().map(Field::name))
            );
            let help = "leave it out, or let the field's space cover it";
            ensure!(parts(needed) == "pieces", "{fault}"; "{help}");
            monitor::warn(format!("{fault}, and adds nothing\nhelp: {help}"));
        }
    }
    Ok(())
}

/// Says so if `ds` takes one of two values on a side inside a mesh, and no field decides which.
fn note_two_values(integral: &Integral, domain: &Domain) -> Result<()> {
    let Integral { integrand, measure } = integral;
    let is_named = |atom: &&Selection| matches!(atom, Selection::Name(name) if name != "outer");
    for atom in measure.selection.iter().flat_map(Selection::atoms).filter(is_named) {
        let is_inside = |patch: &&Patch| {
            domain.outer(patch.piece).binary_search_by_key(&patch.facet, |own| own.facet).is_err()
        };
        let patches = select::patches(atom, domain)?.concat();
        let inside = patches.iter().filter(is_inside);
        let pairs = inside.filter_map(|patch| domain.pair_at(patch.piece, patch.facet)).collect();
        let fields = integrand.fields(false);
        let is_ambiguous = |(place, _): &Supports| {
            let Place::Facet(_, sides) = *place else { return false };
            let has =
                |field: &Field, own: &PieceCell| field.space().covers_cell(own.piece, own.cell);
            let lowers = |is_boundary| {
                let place = Place::Facet(domain, TwoSides { is_boundary, ..sides });
                Graph::default().lower(integrand, place).is_ok()
            };
            fields.iter().all(|field| sides.cells.iter().all(|own| has(field, own)))
                && !lowers(false)
                && lowers(true)
        };
        if on_pairs(pairs, (integrand, &fields), domain, true).iter().any(is_ambiguous) {
            monitor::note(format!(
                "{atom} lies inside the mesh, where `{}` has a value on each side, and `ds` takes the \
                 one that `normal` points out of\nhelp: to choose, integrate `first(…)`, `second(…)` \
                 or `avg(…)` with `dS({atom})`",
                integrand.brief()
            ));
        }
    }
    Ok(())
}

fn selected<'a>(
    integral: &Integral,
    needed: &[Field],
    domain: &'a Domain,
) -> Result<Vec<Supports<'a>>> {
    let Integral { integrand, measure } = integral;
    let (mut fields, selection) = (integrand.fields(false), measure.selection.as_ref());
    for field in needed {
        if !fields.iter().any(|own| own.is(field)) {
            fields.push(field.clone());
        }
    }
    let classifiers =
        (0..domain.pieces().len()).map(|piece| Classifier::new(domain, piece, &fields));
    let (mut found, mut pairs) = (Vec::new(), Vec::new());
    match measure.over {
        Over::Cells => {
            for ((piece, cells), classifier) in
                (0..).zip(select::cells(selection, domain)?).zip(classifiers)
            {
                let place =
                    |cells: &Cells| Place::Cell(domain, PieceCell { piece, cell: cells.get(0) });
                found.extend(
                    classifier
                        .split(&cells)
                        .into_iter()
                        .map(|own| (place(&own), vec![Support::Cells(own)])),
                );
            }
        }
        Over::Facets => {
            let selection = selection.cloned().unwrap_or_else(Selection::outer);
            let mut patches = select::patches(&selection, domain)?;
            pairs = select_pairs::read_across(integrand, &selection, domain, &mut patches)?;
            for (patches, classifier) in patches.into_iter().zip(classifiers) {
                found.extend(on_patches(patches, &classifier, domain));
            }
        }
        Over::InteriorFacets => pairs = select_pairs::pairs(selection, domain)?,
        Over::Points => {
            let points = select_points::points(integral, &fields, domain)?;
            for ((piece, points), classifier) in (0..).zip(points).zip(classifiers) {
                let mut alike = BTreeMap::<Signature, Vec<CellPoint>>::new();
                points.into_iter().for_each(|own| {
                    alike.entry(classifier.signature(own.cell)).or_default().push(own)
                });
                found.extend(alike.into_values().map(|own| {
                    let place = Place::Cell(domain, PieceCell { piece, cell: own[0].cell });
                    (place, own.into_iter().map(Support::Point).collect())
                }));
            }
        }
    }
    found.extend(on_pairs(pairs, (integrand, &fields), domain, measure.over == Over::Facets));
    found.retain(|(place, _)| needed.is_empty() || needed.iter().any(|field| exists(field, place)));
    if measure.over == Over::InteriorFacets && selection.is_none() {
        let sided = integrand.written_nodes().into_iter();
        let sided = sided.filter(|node| matches!(node.op(), Op::Restricted(_)));
        let sided: Vec<Field> = sided.flat_map(|node| node.fields(false)).collect();
        // Where a field ends it has no jump: that is its boundary, and none of its interior facets.
        let is_beyond = |own: &PieceCell| {
            let lacks = |field: &Field| !field.space().covers_cell(own.piece, own.cell);
            needed.iter().all(lacks) && sided.iter().any(lacks)
        };
        found.retain(|(place, _)| !place.cells().iter().any(is_beyond));
    }
    Ok(found)
}

fn on_patches<'a>(
    patches: Vec<Patch>,
    classifier: &Classifier,
    domain: &'a Domain,
) -> Vec<Supports<'a>> {
    let mut alike = BTreeMap::<Signature, Vec<Patch>>::new();
    for patch in patches {
        alike.entry(classifier.signature(patch.facet.cell as usize)).or_default().push(patch);
    }
    let supports = |patches: Vec<Patch>| {
        let cell = PieceCell { piece: patches[0].piece, cell: patches[0].facet.cell as usize };
        let (mut whole, mut found) = (BTreeMap::<u8, Vec<u32>>::new(), Vec::new());
        for patch in patches {
            match patch.part {
                Part::Whole => whole.entry(patch.facet.local).or_default().push(patch.facet.cell),
                _ => found.push(Support::Patch(patch)),
            }
        }
        found.extend(
            whole.into_iter().map(|(local, cells)| Support::Facets(Cells::Some(cells), local)),
        );
        (Place::Cell(domain, cell), found)
    };
    alike.into_values().map(supports).collect()
}

fn on_pairs<'a>(
    pairs: Vec<FacetPair>,
    (integrand, fields): (&Expr, &[Field]),
    domain: &'a Domain,
    is_boundary: bool,
) -> Vec<Supports<'a>> {
    if pairs.is_empty() {
        return Vec::new();
    }
    let has_regions = integrand.nodes().iter().any(|node| matches!(node.op(), Op::Piecewise(_)));
    let classifiers: Vec<_> = (0..domain.pieces().len())
        .map(|piece| Classifier::new(domain, piece, fields))
        .map(|own| if has_regions { own.also_by_region() } else { own })
        .collect();
    let mut alike = BTreeMap::<_, Vec<FacetPair>>::new();
    for pair in pairs {
        let signatures = pair
            .sides
            .map(|(piece, facet)| (piece, classifiers[piece].signature(facet.cell as usize)));
        let shapes = pair.sides.map(|(piece, facet)| domain.mesh(piece).facet_cell(facet));
        alike.entry((signatures, shapes, pair.is_conforming())).or_default().push(pair);
    }
    let supports = |pairs: Vec<FacetPair>| {
        let (cells, is_conforming) =
            ([0, 1].map(|side| pairs[0].cell(side)), pairs[0].is_conforming());
        (
            Place::Facet(domain, TwoSides { cells, is_conforming, is_boundary }),
            vec![Support::Pairs(pairs)],
        )
    };
    alike.into_values().map(supports).collect()
}
