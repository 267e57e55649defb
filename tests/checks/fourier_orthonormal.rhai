// `fourier(200)` is orthonormal to 1e-9, as seen by spectral elements that resolve its modes.
let strip = |from| transform(rectangle([from, 0], [from + 0.01, 1], [1, 150], #{ cells: "quad" }), [x, (1 - cos(pi * y)) / 2]);
let u = field(space(domain(#{ a: strip.call(0), b: strip.call(0.01) }), lagrange(16)), "u");
let glue = couple(u, fourier(200));
assert(glue.size == 401);
assert_close(inf_sup(glue), sqrt(2), #{ abs: 1e-9 });

// An entry of the constraint matrix is a mode's value at a node times that node's Gauss–Lobatto weight.
let B = assemble_matrix(glue);
let weights = assemble_vector(test(u) * ds("a.right"));
let nodes = [];
for (weight, j) in weights { if weight > 1e-12 { nodes.push(j); } }
let sampled = [0, 1, 2, 41, 200, 397, 398, 399, 400].map(|mode| nodes.map(|j| B.entry(mode, j) / sqrt(weights[j])));
for (first, i) in sampled {
    for k in 0..=i {
        let product = 0;
        for (value, j) in first { product += value * sampled[k][j]; }
        assert_close(product, if i == k { 1 } else { 0 }, #{ abs: 1e-9 });
    }
}
