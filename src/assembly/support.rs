//! Where an integral is taken: in its selection, where its fields exist.

use std::collections::BTreeMap;

use super::cells::{Classifier, Signature};
use super::{Cells, select, select_pairs};
use crate::base::{Result, ensure, text};
use crate::form::{Integral, Op, Over, Place, Selection, TwoSides};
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
}

/// The supports that one kernel serves, and the place that stands for them.
pub type Supports<'a> = (Place<'a>, Vec<Support>);

/// The same on every rank.
pub fn supports<'a>(integral: &Integral, domain: &'a Domain) -> Result<Vec<Supports<'a>>> {
    let Integral { integrand, measure } = integral;
    let (fields, selection) = (integrand.fields(false), measure.selection.as_ref());
    let classifiers =
        (0..domain.pieces().len()).map(|piece| Classifier::new(domain, piece, &fields));
    let (mut found, mut pairs) = (Vec::new(), Vec::new());
    match measure.over {
        Over::Cells => {
            for ((piece, cells), classifier) in
                (0..).zip(select::cells(selection, domain)?).zip(classifiers.clone())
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
            for (patches, classifier) in patches.into_iter().zip(classifiers.clone()) {
                found.extend(on_patches(patches, &classifier, domain));
            }
        }
        Over::InteriorFacets => pairs = select_pairs::pairs(selection, domain)?,
    }
    if !pairs.is_empty() {
        let has_regions =
            integrand.nodes().iter().any(|node| matches!(node.op(), Op::Piecewise(_)));
        let classifiers: Vec<_> =
            classifiers.map(|own| if has_regions { own.also_by_region() } else { own }).collect();
        found.extend(on_pairs(pairs, &classifiers, domain, measure.over == Over::Facets));
    }

    let exists = |field: &Field, place: &Place| {
        place.cells().iter().any(|own| field.space().covers_cell(own.piece, own.cell))
    };
    let needed = integrand.fields(integrand.is_tested());
    found.retain(|(place, _)| needed.is_empty() || needed.iter().any(|field| exists(field, place)));
    let parts = |fields: &[&Field]| {
        if fields.iter().any(|own| own.space().is_on_regions()) { "regions" } else { "pieces" }
    };
    ensure!(
        !found.is_empty(),
        "`{measure}` lies outside the {} of {}", parts(&needed.iter().collect::<Vec<_>>()),
        text::names(needed.iter().map(Field::name));
        "integrate over a part of the domain that the field's space covers"
    );
    for field in integrand.plainly_tested() {
        ensure!(
            found.iter().any(|(place, _)| exists(field, place)),
            "`{measure}` lies outside the {} of `{}`, so the terms with `test({})` there would be lost",
            parts(&[field]), field.name(), field.name();
            "integrate them over a part of the domain that the field's space covers"
        );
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
    classifiers: &[Classifier],
    domain: &'a Domain,
    is_boundary: bool,
) -> Vec<Supports<'a>> {
    let mut alike = BTreeMap::<_, Vec<FacetPair>>::new();
    for pair in pairs {
        let signatures = pair
            .sides
            .map(|(piece, facet)| (piece, classifiers[piece].signature(facet.cell as usize)));
        alike.entry((signatures, pair.is_conforming())).or_default().push(pair);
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
