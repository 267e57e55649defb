//! Holds a partitioned mesh together: every copy of a node on a cut equals one chosen copy.

use crate::assembly::Layout;
use crate::linalg::{Csr, Link, System, Tie};
use crate::space::Element;

/// One piece's copy of a coefficient: the field, the component and the node's identity in the whole
/// mesh; then whether it is free, the piece, and its row there.
type Replica = [u32; 9];
const KEY: usize = 6;

/// Pairs of coefficients that must be equal, each as a piece and a row in it.
#[derive(Default)]
pub struct Cuts(Vec<[(usize, u32); 2]>);

impl Cuts {
    pub fn new(layout: &Layout, is_fixed: &[bool]) -> Self {
        let (domain, mut copies) = (layout.domain(), Vec::<Replica>::new());
        if !domain.is_partitioned() {
            return Self::default();
        }
        for portion in &layout.portions {
            let (piece, mesh) = (portion.piece, domain.mesh(portion.piece));
            let is_cut = |facet: &&_| {
                domain.outer(piece).binary_search_by_key(*facet, |patch| patch.facet).is_err()
            };
            for field in portion.present().filter(|&f| {
                layout.fields[f].space().elements()[piece].is_some_and(Element::is_continuous)
            }) {
                let space = layout.fields[field].space();
                for (node, [a, b, c, d]) in
                    mesh.boundary().iter().filter(is_cut).flat_map(|&facet| {
                        space.dof_map(piece).identities(mesh, facet, domain.origins(piece))
                    })
                {
                    for component in 0..space.components() {
                        let row = portion.fields[field].start
                            + node as usize * space.components()
                            + component;
                        let is_free = u32::from(!is_fixed[portion.rows.start + row]);
                        copies.push([
                            field as u32,
                            component as u32,
                            a,
                            b,
                            c,
                            d,
                            is_free,
                            piece as u32,
                            row as u32,
                        ]);
                    }
                }
            }
        }
        copies.sort_unstable();
        copies.dedup();
        let mut copies = layout.communicator().gather(copies).concat();
        copies.sort_unstable();
        // A fixed copy sorts first, and so is the one that the free ones follow.
        let pairs = copies.chunk_by(|a, b| a[..KEY] == b[..KEY]).flat_map(|same| {
            same[1..]
                .iter()
                .filter(|copy| copy[KEY] == 1)
                .map(|&copy| [same[0], copy].map(|[.., piece, row]| (piece as usize, row)))
        });
        let mut pairs: Vec<_> = pairs.collect();
        pairs.sort_unstable_by_key(|&[first, second]| (first.0, second.0, first.1));
        Self(pairs)
    }

    /// The number of multipliers.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Gives the blocks their links, with the multipliers from `next` on.
    pub fn link(&self, layout: &Layout, system: &mut System, mut next: usize) {
        for pairs in self.0.chunk_by(|a, b| (a[0].0, a[1].0) == (b[0].0, b[1].0)) {
            for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
                if let Some(portion) = layout.portion_of(pairs[0][side].0) {
                    let constraint = Csr::eye(pairs.len()).map(|one| sign * one);
                    let rows = pairs.iter().map(|pair| pair[side].1).collect();
                    system.blocks[portion].links.push(Link::sparse(
                        next..next + pairs.len(),
                        rows,
                        constraint,
                        None,
                    ));
                }
            }
            next += pairs.len();
        }
    }

    /// The same pairs, as multigrid takes them.
    pub fn ties(&self, layout: &Layout) -> impl Iterator<Item = Tie> {
        let row = |(piece, row): (usize, u32)| layout.portion(piece).rows.start + row as usize;
        self.0.iter().map(move |&[first, second]| vec![(row(first), 1.0), (row(second), -1.0)])
    }
}
