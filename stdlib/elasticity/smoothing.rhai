// The L² projection onto functions that are continuous within each piece and region.

// The scalar expressions as fields of the degree of `u`, where that exists. A plain 0 stays.
fn smoothed(u, entries) {
    let degree = max(u.element.values().map(|element| max(element.degree, 1)));
    let V = space(u.domain, each(u.element.keys(), discontinuous(degree)));
    let results = entries.map(|entry| if type_of(entry) == "expression" { field(V, "stress") } else { entry });
    for part in parts(u) {
        let smooth = field(space(u.domain, each(part.names, lagrange(degree))), "stress");
        // Cells of a smaller region keep a trifle of weight, lest the projection be singular.
        let weight = select(part.is_own, 1, 1e-11);
        for (result, k) in results {
            if type_of(result) == "field" {
                solve(weight * (smooth - entries[k]) * test(smooth) * dx == 0, []);
                result.assign(select(part.is_own, smooth, result));
            }
        }
    }
    results
}

// The regions and meshes that have `u`: each with the `names` to project on, and the condition that holds in
// the cells which count for it.
private fn parts(u) {
    let omega = u.domain;
    let nowhere = each(omega.pieces, 0);
    let within = |names| piecewise(nowhere + each(names, 1));
    let is_one_mesh = is_partitioned(omega);
    let parts = [];
    for pieces in if is_one_mesh { [omega.pieces] } else { omega.pieces.map(|piece| [piece]) } {
        let names = if is_one_mesh { omega.regions } else { omega.piece(pieces[0]).regions.map(|own| `${pieces[0]}.${own}`) };
        let regions = names.map(|name| #{ name: name, size: integrate(1 * dx(name), omega) });
        regions.sort(|a, b| sign(a.size - b.size));
        let free = within.call(u.element.keys());
        for own in regions.map(|region| [region.name]) + [pieces] {
            let share = free * within.call(own);
            free -= share;
            if integrate(share * dx(own), omega) > 0 {
                parts.push(#{ names: own, is_own: share > 0 });
            }
        }
    }
    parts
}

// The parts of a partitioned mesh cannot have spaces of their own.
private fn is_partitioned(omega) {
    try { space(omega, each([omega.pieces[0]], lagrange(1))); } catch { return true; }
    false
}

private fn each(names, value) {
    let values = #{};
    for name in names {
        values[name] = value;
    }
    values
}
