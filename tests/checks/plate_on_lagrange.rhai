// A fourth-order form on elements whose slopes jump, with no term on the facets, brings a warning.
// says: warning
let w = field(space(rectangle([0, 0], [1, 1], [8, 8], #{ cells: "quad" }), lagrange(3)), "w");
let v = test(w);
solve((inner(grad(grad(w)), grad(grad(v))) + w * v) * dx == v * dx, [dirichlet(w, "outer", 0)]);
