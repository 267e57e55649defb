// A formula that jumps on a circle has two values on the facets that approximate it.
let ring = |from, to, cells, kind| transform(rectangle([from, 0], [to, 1.5], cells, #{ cells: kind }), [x * cos(y), x * sin(y)], #{ order: 2 });
let r = norm([x, y]);
let k = select(r < 2, 10, 1);
for kind in ["triangle", "quad"] {
    for n in [2, 5, 40] {
        let omega = domain(#{ a: ring.call(1, 2, [n, n], kind), b: ring.call(2, 3, [n, n + 3], kind) });
        let gamma = dS(interfaces(omega));
        assert_close([first(k), second(k)].map(|e| integrate(e * gamma) / integrate(1 * gamma)), [10, 1]);
        let mesh = ring.call(1, 3, [2 * n, n], kind);
        let rule = #{ degree: 8 };
        let circle = dS(abs(r - 2) < 1e-6, rule);
        assert_close(integrate(abs(jump(k)) * dS(rule), mesh), 9 * integrate(1 * circle, mesh));
    }
}
