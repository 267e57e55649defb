//! The separate bodies of one mesh: as the pieces of a domain, and where they touch.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::contact::{Skin, describe_misfit};
use super::{Domain, Interface, Mesh, Motion};
use crate::base::vector::Bounds;
use crate::base::{Result, monitor, text};

/// The name of a body that no region holds whole.
const UNNAMED: &str = "body";

/// The sets of cells that facets join.
pub struct Bodies {
    pub count: usize,
    pub of_cell: Vec<u32>,
}

/// Numbers in sets that grow together: union-find with path halving.
pub struct Unions(Vec<u32>);

impl Unions {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    /// The lowest member of its set.
    pub fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    pub fn join(&mut self, pair: [usize; 2]) {
        let [a, b] = pair.map(|member| self.find(member));
        self.0[a.max(b)] = a.min(b) as u32;
    }
}

impl Mesh {
    pub(crate) fn bodies(&self) -> &Bodies {
        self.topology.bodies.get(|| self.find_bodies())
    }

    fn find_bodies(&self) -> Bodies {
        let facets = self.entities(self.dimension - 1);
        let (mut unions, mut holders) =
            (Unions::new(self.cell_count()), vec![None; facets.uses.len()]);
        for (block, numbers) in self.blocks.iter().zip(&facets.numbers) {
            for (cell, numbers) in block.cells().zip(numbers.chunks(block.cell.facets().len())) {
                for &facet in numbers {
                    let holder = *holders[facet as usize].get_or_insert(cell as u32);
                    unions.join([holder as usize, cell]);
                }
            }
        }
        let (mut count, mut of_cell) = (0, Vec::<u32>::with_capacity(self.cell_count()));
        for cell in 0..self.cell_count() {
            let first = of_cell.get(unions.find(cell)).copied();
            of_cell.push(first.unwrap_or(count as u32));
            count += usize::from(first.is_none());
        }
        Bodies { count, of_cell }
    }

    /// For each body, the smallest region that holds it whole, and whether that is all it holds.
    fn regions_of_bodies(&self) -> Vec<Option<(&str, bool)>> {
        let Bodies { count, of_cell } = self.bodies();
        let mut sizes = vec![0; *count];
        of_cell.iter().for_each(|&body| sizes[body as usize] += 1);
        // The last one counts. Among equals that is an Abaqus instance, or a piece that Seam wrote.
        let mut regions: Vec<_> = self.regions.iter().collect();
        regions.sort_by_key(|own| {
            (std::cmp::Reverse(own.members.len()), own.name.parse::<i64>().is_err())
        });
        let mut chosen = vec![None; *count];
        for region in regions {
            let mut held = FxHashMap::<usize, usize>::default();
            region
                .members
                .iter()
                .for_each(|&cell| *held.entry(of_cell[cell as usize] as usize).or_default() += 1);
            for (body, cells) in held.into_iter().filter(|&(body, cells)| cells == sizes[body]) {
                chosen[body] = Some((region.name.as_str(), cells == region.members.len()));
            }
        }
        chosen
    }

    /// Names that can be pieces'. Bodies that share one are numbered by position, along x first.
    pub(crate) fn body_names(&self) -> Vec<String> {
        let Bodies { count, of_cell } = self.bodies();
        let mut bounds = vec![Bounds::EMPTY; *count];
        for (cell, &body) in of_cell.iter().enumerate() {
            let corners =
                self.block_of(cell).vertices_of(cell).iter().map(|&v| self.points[v as usize]);
            bounds[body as usize] = bounds[body as usize].union(Bounds::of(corners));
        }
        // Round-off must not decide between bodies that are level.
        let step = 1e-6 * self.bounds.diameter();
        let mut order: Vec<usize> = (0..*count).collect();
        order.sort_by_key(|&body| bounds[body].centre().map(|x| (x / step).round() as i64));
        let mut taken: FxHashSet<String> =
            self.region_names().chain(["outer", ""]).map(Into::into).collect();
        let (regions, mut names) = (self.regions_of_bodies(), vec![String::new(); *count]);
        let mut alike = std::collections::BTreeMap::<String, Vec<usize>>::new();
        for body in order {
            let stem = regions[body].map_or(UNNAMED, |region| region.0).replace('.', "_");
            match regions[body] {
                Some((name, true)) if name == stem && !matches!(name, "outer" | "") => {
                    names[body] = stem
                }
                _ => alike.entry(stem).or_default().push(body),
            }
        }
        for (stem, bodies) in alike {
            let width = bodies.len().to_string().len();
            let numbered = (1..).map(|number| format!("{stem}_{number:0width$}"));
            let plain = (bodies.len() == 1).then(|| stem.clone());
            let free = plain.into_iter().chain(numbered).filter(|name| taken.insert(name.clone()));
            bodies.into_iter().zip(free).for_each(|(body, name)| names[body] = name);
        }
        names
    }
}

impl Domain {
    /// One piece for each body. Those that are within `tolerance` of each other touch.
    pub(crate) fn of_bodies(mesh: Arc<Mesh>, tolerance: f64) -> Result<Self> {
        let (Bodies { count, of_cell }, names) = (mesh.bodies(), mesh.body_names());
        let meshes = match count {
            1 => vec![mesh.clone()],
            _ => {
                let parts = monitor::timed("mesh", || mesh.split(of_cell, *count))?;
                parts.meshes.into_iter().map(Arc::new).collect()
            }
        };
        Self::within(names.into_iter().zip(meshes).collect(), tolerance)
    }

    /// The interfaces between pieces, and those between the bodies of each piece.
    pub(crate) fn interfaces_of_bodies(&self) -> Result<Vec<Interface>> {
        let mut interfaces = self.interfaces();
        for piece in (0..self.pieces().len()).filter(|&piece| self.has_bodies(piece)) {
            interfaces.extend(monitor::timed("interfaces", || self.interfaces_within(piece))?);
        }
        Ok(interfaces)
    }

    /// For a plain `couple` that found no interface. A partition needs none.
    pub(crate) fn warn_of_no_tie(&self, field: &str) {
        let parts = match self.pieces().len() {
            2.. if !self.is_partitioned() => "pieces",
            _ if self.has_bodies(0) => "bodies",
            _ => return,
        };
        monitor::warn(format!(
            "`couple({field})` ties nothing, as no two {parts} that have `{field}` touch; if they \
             should, close the gap or give `domain` a `tolerance`, and otherwise leave it out"
        ));
    }

    /// Whether a piece is made of several bodies. A part of a partition may seem so, and is not.
    pub(crate) fn has_bodies(&self, piece: usize) -> bool {
        let mesh = self.mesh(piece);
        !self.is_partitioned() && mesh.grid.is_none() && mesh.bodies().count > 1
    }

    fn interfaces_within(&self, piece: usize) -> Result<Vec<Interface>> {
        let mesh = self.mesh(piece);
        let Bodies { count, of_cell } = mesh.bodies();
        let mut boundaries = vec![Vec::new(); *count];
        mesh.boundary()
            .iter()
            .for_each(|&facet| boundaries[of_cell[facet.cell as usize] as usize].push(facet));
        mesh.slack();
        let skins = boundaries.iter().enumerate();
        let skins =
            skins.map(|(team, facets)| Skin { piece, mesh, facets, team, motion: Motion::NONE });
        let search = self.search(skins.collect());
        let mut findings = search.run()?;
        findings.forget_clearances(&search);
        let names = mesh.body_names();
        for ([a, b], (gap, point)) in findings.misses {
            monitor::warn(format!(
                "the bodies `{}` and `{}` miss each other by {} near {}, so no interface joins \
                 them there; if they should touch, close the gap or use `domain(mesh)` with a \
                 `tolerance`",
                names[a],
                names[b],
                text::rounded(gap.abs(), 3),
                text::point(&point[..mesh.dimension])
            ));
        }
        for ([a, b], (gap, point)) in findings.misfits {
            monitor::warn(format!(
                "the bodies `{}` and `{}` {}; correct their shapes or places, or if they should be \
                 joined as they are, use `domain(mesh)` with a `tolerance`",
                names[a],
                names[b],
                describe_misfit(gap, &point[..mesh.dimension])
            ));
        }
        let interface = |contact| Interface { domain: self.clone(), contact: Arc::new(contact) };
        Ok(findings.contacts.into_iter().map(interface).collect())
    }
}
