// The L² projection onto functions that are continuous within each piece and region.

// The scalar expressions as fields of the degree of `u`, where that exists. A plain 0 stays.
fn smoothed(u, entries) {
    let degree = max(u.element.values().map(|element| max(element.degree, 1)));
    let cellwise = u.element;
    for name in cellwise.keys() {
        cellwise[name] = discontinuous(degree);
    }
    let V = space(u.domain, cellwise);
    let results = entries.map(|entry| if type_of(entry) == "expression" { field(V, "stress") } else { entry });
    for part in parts(u) {
        let covered = #{};
        covered[part.name] = lagrange(degree);
        let smooth = field(space(u.domain, covered), "stress");
        // Cells of a smaller region keep a trifle of weight, lest the projection be singular.
        let weight = select(part.is_own, 1, 1e-14);
        for (result, k) in results {
            if type_of(result) == "field" {
                solve(weight * (smooth - entries[k]) * test(smooth) * dx == 0, []);
                result.assign(select(part.is_own, smooth, result));
            }
        }
    }
    results
}

// The regions and pieces that have `u`, each with the condition that holds in the cells which count for it.
private fn parts(u) {
    let omega = u.domain;
    let nowhere = #{};
    for piece in omega.pieces {
        nowhere[piece] = 0;
    }
    let within = |name| {
        let values = nowhere;
        values[name] = 1;
        piecewise(values)
    };
    let has_u = u.element.keys().reduce(|total, name| total + within.call(name), 0);
    let parts = [];
    for piece in omega.pieces {
        let regions = omega.piece(piece).regions.map(|region| `${piece}.${region}`);
        let own = regions.map(|name| #{ name: name, size: integrate(1 * dx(name), omega) });
        own.sort(|a, b| sign(a.size - b.size));
        let free = has_u;
        for name in own.map(|region| region.name) + [piece] {
            let share = free * within.call(name);
            free -= share;
            if integrate(share * dx(name), omega) > 0 {
                parts.push(#{ name: name, is_own: share > 0 });
            }
        }
    }
    parts
}
