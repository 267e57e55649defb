// A pin off centre overlaps its bore by the offset, although by less than its facets are deep.
// says: the pieces `bore_1_2` and `pin_1_2` overlap by about 0.02 near
// says: the pieces `bore_1_3` and `pin_1_3` overlap by about 0.02 near
// says: the pieces `bore_2_2` and `pin_2_2` overlap by about 0.004
// says: the pieces `bore_2_3` and `pin_2_3` overlap by about 0.004
// says: the pieces `bore_2_3` and `leaning` overlap by about
fn tie(name, pin, bore_name, bore, options) {
    let pieces = #{};
    pieces[name] = pin;
    pieces[bore_name] = bore;
    let omega = domain(pieces, options);
    assert(interfaces(omega).len() == 1);
    let u = field(space(omega, lagrange(1)), "u");
    solve(u * test(u) * dx == 0, [couple(u)]);
}
for order in [1, 2] {
    let pin = triangulate(disc([0, 0], 1), 0.36, #{ order: order });
    let bore = triangulate(disc([0, 0], 1.5) - disc([0, 0], 1), 0.44, #{ order: order });
    let offset = if order == 1 { 0.02 } else { 0.0045 };
    for pair in [[pin, bore], [extrude(pin, 1, 2), extrude(bore, 1, 3)]] {
        let dimension = pair[0].dimension;
        let moved = translate(pair[0], [offset, 0, 0].extract(0, dimension));
        tie(`pin_${order}_${dimension}`, moved, `bore_${order}_${dimension}`, pair[1], #{});
        if order == 2 && dimension == 3 {
            tie("leaning", transform(extrude(pin, 3, 7), [x + 0.005 * (z - 1.5), y, z]), "bore_2_3", extrude(bore, 3, 8), #{});
        }
        // Nothing is said of a pin that fits, or within a tolerance. The vertices that `refine` adds
        // lie on the old facets, and not on the circle.
        tie("quiet", moved, "bore", pair[1], #{ tolerance: offset });
        tie("quiet", pair[0], "bore", pair[1], #{});
        tie("quiet", refine(pair[0]), "bore", pair[1], #{});
        tie("quiet", pair[0], "bore", refine(pair[1]), #{});
    }
}

// On a saddle, one mesh's chords may all lie above the surface and the other's below it.
let tyre = |from, to, n, around| revolve(transform(rectangle([from, 2], [to, 4.3], [1, n]), [2 + x * cos(y), x * sin(y)]), pi, around, #{ order: 1 });
tie("quiet", tyre.call(0.5, 1, 4, 17), "bore", tyre.call(1, 1.3, 15, 6), #{});
