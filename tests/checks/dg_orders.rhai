// Interior penalties reproduce polynomials and converge at their order across non-matching interfaces.
import "modules/dg" as dg;
let plane = |n| domain(#{
    a: transform(rectangle([0, 0], [0.5, 1], [n, 2 * n], #{ cells: "quad" }), [x, y + 0.3 * y * (1 - y) * (1 + x)], #{ order: 1 }),
    b: rectangle([0.5, 0], [1, 1], [n, 2.5 * n]),
});
let solid = |n| domain(#{
    a: transform(box([0, 0, 0], [0.5, 1, 1], [n / 2, n, n], #{ cells: "hex" }), [x, y + 0.3 * y * (1 - y) * z, z], #{ order: 1 }),
    b: box([0.5, 0, 0], [1, 1, 1], [n / 2, 1.5 * n, n]),
});
for case in [[plane, 0, [1, 2, 3]], [solid, z, [1, 2]]] {
    let depth = case[1];
    for k in case[2] {
        let polynomial = (0.3 + x - 0.6 * y + 0.4 * depth)^k;
        assert(h1_norm(dg::poisson(case[0].call(2), k, polynomial) - polynomial) < 1e-9);
        let wave = sin(1 + 2 * x + 1.5 * y - depth);
        let errors = [4, 8].map(|n| dg::poisson(case[0].call(n), k, wave) - wave);
        let orders = [errors.map(|e| h1_norm(e)), errors.map(|e| l2_norm(e))].map(|norms| rates([2, 1], norms)[0]);
        print(`degree ${k}: ${orders}`);
        assert_close(orders, [k, k + 1], #{ abs: 0.15 });
    }
}

// Two circles of different cells.
let wave = sin(1 + 2 * x + 1.5 * y);
let errors = [0.2, 0.1].map(|h| {
    let omega = domain(#{ pin: triangulate(disc([0, 0], 0.5), h, #{ order: 2 }), ring: triangulate(disc([0, 0], 1) - disc([0, 0], 0.5), 0.7 * h, #{ order: 2 }) });
    h1_norm(dg::poisson(omega, 2, wave) - wave)
});
assert_close(rates([2, 1], errors)[0], 2, #{ abs: 0.25 });
