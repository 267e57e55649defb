//! A domain as Gmsh's nodes, elements, entities and physical groups.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::element_types;
use super::groups::NO_REGION;
use crate::base::vector::Point;
use crate::base::{Result, error, memory, monitor};
use crate::element::{Cell, Lagrange};
use crate::io::listing::{Key, Layout};
use crate::mesh::{Domain, Group, Mesh, Resampling};

#[derive(Default)]
pub struct Export {
    pub points: Vec<Point>,
    /// The dimension, number and name of each physical group.
    pub groups: Vec<(usize, i64, String)>,
    /// Ordered by dimension.
    pub entities: BTreeMap<Entity, Blocks>,
    numbers: FxHashMap<(usize, String), i64>,
    /// Each node that elements can share, by its body and the weights of the vertices around it.
    nodes: FxHashMap<(usize, Vec<(u32, u32)>), u32>,
}

/// Elements that are in just the same groups.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Entity {
    pub dimension: usize,
    pub piece: usize,
    pub groups: Vec<i64>,
    /// Tells points apart, since each is an entity.
    vertex: u32,
}

/// By element type, the number of nodes of one element and the nodes of all.
pub type Blocks = BTreeMap<i64, (usize, Vec<u32>)>;

/// An element type, with the weight of each vertex at each of its nodes.
struct Type {
    number: i64,
    layout: &'static Layout,
    weights: Vec<f64>,
}

impl Type {
    fn of(cell: Option<Cell>, order: usize) -> Option<Self> {
        let is_meant =
            |layout: &Layout| layout.cell == cell && (cell.is_none() || layout.order == order);
        let types = element_types().iter().filter(|known| is_meant(&known.1));
        let (number, layout) = types.max_by_key(|known| known.1.size())?;
        let weights =
            cell.map_or(vec![1.0], |cell| Lagrange::get(cell, 1).tabulate(&layout.nodes, [0; 3]));
        Some(Self { number: *number, layout, weights })
    }

    /// What identifies a node, whichever element has it.
    fn key(&self, node: usize, vertices: &[u32], name: impl Fn(u32) -> u32) -> Vec<(u32, u32)> {
        let scale = self.layout.order.pow(3) as f64;
        let weights =
            self.weights[node * vertices.len()..].iter().map(|w| (w * scale).round() as u32);
        let mut key: Vec<_> =
            vertices.iter().map(|&v| name(v)).zip(weights).filter(|w| w.1 > 0).collect();
        key.sort_unstable();
        key
    }
}

impl Export {
    pub fn of(domain: &Domain) -> Result<Self> {
        let mut export = Self::default();
        export.number_groups(domain);
        // The parts of one mesh are joined again, so they need one order.
        let whole = domain.is_partitioned().then(|| order_of(&domain.meshes()));
        for piece in 0..domain.pieces().len() {
            let order = whole.unwrap_or_else(|| order_of(&[domain.mesh(piece)]));
            export.add_piece(domain, piece, order)?;
        }
        Ok(export)
    }

    /// Groups of one name are one group. Each keeps its number, if that is its alone.
    fn number_groups(&mut self, domain: &Domain) {
        let (dimension, mut wishes) = (domain.dimension(), Vec::new());
        for mesh in domain.meshes() {
            wishes.extend(mesh.regions.iter().map(|g| (dimension, g.name.as_str(), g.number)));
            wishes.extend(mesh.sides.iter().map(|g| (dimension - 1, g.name.as_str(), g.number)));
            for mark in &mesh.marks {
                let sizes = mark.members.iter().map(|[a, b]| usize::from(a != b));
                wishes.extend(sizes.map(|size| (size, mark.name.as_str(), mark.number)));
            }
        }
        if domain.pieces().len() > 1 {
            wishes.extend(domain.names().into_iter().map(|name| (dimension, name, None)));
        } else if !wishes.is_empty() && domain.mesh(0).smallest_regions().contains(&None) {
            wishes.push((dimension, NO_REGION, None));
        }
        let numerals = wishes.iter().filter_map(|wish| wish.1.parse().ok());
        let wished: FxHashSet<i64> = wishes.iter().filter_map(|w| w.2).chain(numerals).collect();
        let mut free = (1..).filter(|number| !wished.contains(number));
        let mut taken = FxHashSet::<Key>::default();
        for (dimension, name, wish) in wishes {
            self.numbers.entry((dimension, name.to_owned())).or_insert_with(|| {
                let is_free =
                    |&n: &i64| (1..=i32::MAX.into()).contains(&n) && taken.insert((dimension, n));
                let number = wish.filter(is_free).or_else(|| free.next()).unwrap_or_default();
                self.groups.push((dimension, number, name.to_owned()));
                number
            });
        }
    }

    /// Each member of the groups, with the numbers of those that hold it.
    fn memberships<T: Copy + Ord>(
        &self,
        groups: &[Group<T>],
        dimension: impl Fn(T) -> usize,
    ) -> BTreeMap<T, Vec<i64>> {
        let mut memberships = BTreeMap::<T, Vec<i64>>::new();
        for group in groups {
            let numbers = [0, 1, 2, 3].map(|d| self.numbers.get(&(d, group.name.clone())));
            for &member in &group.members {
                memberships.entry(member).or_default().extend(numbers[dimension(member)]);
            }
        }
        memberships
    }

    fn add_piece(&mut self, domain: &Domain, piece: usize, order: usize) -> Result<()> {
        let (mesh, dimension) = (domain.mesh(piece), domain.dimension());
        let nodes = mesh.cell_count() as f64 * (order as f64 + 1.0).powi(dimension as i32);
        memory::ensure_fits(32.0 * nodes, "the file")?;
        let body = if domain.is_partitioned() { 0 } else { piece };
        let name =
            |v: u32| if domain.is_partitioned() { domain.origins(piece)[v as usize] } else { v };
        let types: FxHashMap<_, _> = Cell::ALL
            .map(Some)
            .into_iter()
            .chain([None])
            .map(|cell| (cell, Type::of(cell, order)))
            .collect();
        let type_of = |cell: Option<Cell>| {
            types[&cell].as_ref().ok_or_else(|| {
                error!("Gmsh has no {} of order {order}", cell.map_or("point", Cell::name))
            })
        };
        let number = |name: &str| self.numbers.get(&(dimension, name.to_owned())).copied();
        let own = number(domain.name(piece)).filter(|_| domain.pieces().len() > 1);
        let spare = own.or(number(NO_REGION));
        let mut regions = self.memberships(&mesh.regions, |_| dimension);
        for block in &mesh.blocks {
            let kind = type_of(Some(block.cell))?;
            let resampling = Resampling::to_points(block.geometry(), &kind.layout.nodes);
            for cell in block.cells() {
                monitor::check_interrupt()?;
                let (map, vertices) = (mesh.map(cell), block.vertices_of(cell));
                let mut nodes = Vec::with_capacity(kind.layout.size());
                for (node, point) in resampling.apply(|node| map.node(node)).enumerate() {
                    let (key, next) = (kind.key(node, vertices, name), self.points.len() as u32);
                    let is_inner = key.len() == vertices.len();
                    nodes.push(if is_inner {
                        next
                    } else {
                        *self.nodes.entry((body, key)).or_insert(next)
                    });
                    self.points.extend((nodes[node] == next).then_some(point));
                }
                let mut groups = regions.remove(&(cell as u32)).unwrap_or_default();
                groups.extend(if groups.is_empty() { spare } else { own });
                self.add(piece, groups, kind, nodes);
            }
        }
        let facets = self.memberships(&mesh.sides, |_| dimension - 1).into_iter();
        let facets =
            facets.map(|(f, groups)| (Some(mesh.facet_cell(f)), mesh.facet_vertices(f), groups));
        let marks = self.memberships(&mesh.marks, |[a, b]| usize::from(a != b)).into_iter();
        let marks = marks.map(|([a, b], groups)| match a == b {
            true => (None, vec![a], groups),
            false => (Some(Cell::Line), vec![a, b], groups),
        });
        for (cell, vertices, groups) in facets.chain(marks) {
            let kind = type_of(cell)?;
            let node = |node| {
                let mut key = kind.key(node, &vertices, name);
                if cell.is_none() {
                    key[0].1 = order.pow(3) as u32;
                }
                self.nodes.get(&(body, key)).copied()
            };
            // A named edge that no cell has would have no nodes between its ends.
            if let Some(nodes) = (0..kind.layout.size()).map(node).collect() {
                self.add(piece, groups, kind, nodes);
            }
        }
        Ok(())
    }

    fn add(&mut self, piece: usize, mut groups: Vec<i64>, kind: &Type, nodes: Vec<u32>) {
        groups.sort_unstable();
        groups.dedup();
        let dimension = kind.layout.dimension();
        let vertex = if dimension == 0 { nodes[0] } else { 0 };
        let blocks = self.entities.entry(Entity { dimension, piece, groups, vertex }).or_default();
        blocks.entry(kind.number).or_insert((nodes.len(), Vec::new())).1.extend(nodes);
    }
}

/// Gmsh wants one order throughout, and has none as high as Seam's highest.
fn order_of(meshes: &[&Mesh]) -> usize {
    let blocks = || meshes.iter().flat_map(|mesh| &mesh.blocks);
    let own = blocks().map(|block| block.geometry().degree).max().unwrap_or(1);
    let exists = |&order: &usize| blocks().all(|block| Type::of(Some(block.cell), order).is_some());
    let order = (1..=own).rfind(exists).unwrap_or(1);
    if order < own {
        monitor::warn(format!(
            "Gmsh's format has no cells of order {own}, so they are written with order {order}"
        ));
    }
    order
}
