// Matrices of stiffnesses in Voigt's notation, as arrays of numbers or expressions.

// The two indices of each entry.
fn pairs() {
    [[0, 0], [1, 1], [2, 2], [1, 2], [0, 2], [0, 1]]
}

// The symmetric matrix with these six entries.
fn tensor(s) {
    mat([[s[0], s[5], s[4]], [s[5], s[1], s[3]], [s[4], s[3], s[2]]])
}

// The matrix of stiffnesses along x, y and z. Under plane stress, the strains that involve z are eliminated.
fn acting_stiffnesses(material) {
    if "stiffnesses" !in material {
        let normals = if material.model == "plane_stress" { 2 } else { 3 };
        let shears = if material.model == "plane_stress" { 5 } else { 3 };
        return tabulate(6, |i, j| {
            if max(i, j) < normals { material.lambda + if i == j { 2 * material.mu } else { 0 } }
            else if i == j && i >= shears { material.mu } else { 0 }
        });
    }
    let C = material.stiffnesses;
    if "axes" in material {
        let Q = material.axes;
        // Bond's matrix, which turns stresses.
        let M = pairs().map(|ij| pairs().map(|kl| {
            Q[kl[0]][ij[0]] * Q[kl[1]][ij[1]] + if kl[0] == kl[1] { 0 } else { Q[kl[1]][ij[0]] * Q[kl[0]][ij[1]] }
        }));
        C = product(product(M, C), transposed(M));
    }
    for k in if material.model == "plane_stress" { [2, 3, 4] } else { [] } {
        C = eliminated(C, k);
    }
    C
}

fn check_stiffnesses(C) {
    for i in 0..6 {
        for j in 0..i {
            assert(abs(C[i][j] - C[j][i]) <= 1e-9 * abs(C[i][i]), `the stiffnesses [${i}][${j}] and [${j}][${i}] differ, but must be equal`);
        }
    }
    for k in 0..6 {
        assert(C[k][k] > 0, "the stiffnesses are not positive definite, so some strain would release energy");
        C = eliminated(C, k);
    }
}

fn tabulate(size, entry) {
    let rows = [];
    for i in 0..size {
        rows.push([]);
        for j in 0..size {
            rows[i].push(entry.call(i, j));
        }
    }
    rows
}

fn transposed(A) {
    tabulate(A.len(), |i, j| A[j][i])
}

fn product(A, B) {
    tabulate(A.len(), |i, j| A[i].reduce(|total, entry, k| total + entry * B[k][j], 0))
}

fn is_square(rows, size) {
    type_of(rows) == "array" && rows.len() == size && rows.all(|row| type_of(row) == "array" && row.len() == size)
}

// One step of Gaussian elimination.
private fn eliminated(C, k) {
    tabulate(C.len(), |i, j| if i == k || j == k { 0 } else { C[i][j] - C[i][k] * C[k][j] / C[k][k] })
}
