// The benchmarks' domains: a grid, two halves whose grids do not match, or a Gmsh file.

fn square(n, coupled, file) {
    if file != "" { return read_mesh(file); }
    if !coupled { return rectangle([0, 0], [1, 1], [n, n]); }
    domain(#{ west: rectangle([0, 0], [0.5, 1], [n/2, n]), east: rectangle([0.5, 0], [1, 1], [n/2, n + 1]) })
}

fn cube(n, coupled, file) {
    if file != "" { return read_mesh(file); }
    if !coupled { return box([0, 0, 0], [1, 1, 1], [n, n, n]); }
    domain(#{ west: box([0, 0, 0], [0.5, 1, 1], [floor(n/2), n, n]), east: box([0.5, 0, 0], [1, 1, 1], [ceil(n/2), n + 1, n - 1]) })
}

fn hexahedra(n, file) {
    if file != "" { read_mesh(file) } else { box([0, 0, 0], [1, 1, 1], [n, n, n], #{ cells: "hex" }) }
}

fn bar(n, file) {
    if file != "" { read_mesh(file) } else { box([0, 0, 0], [4, 1, 1], [4 * n, n, n]) }
}
