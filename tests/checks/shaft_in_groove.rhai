// An interface ends where the two bodies part, although they do so at a shallow angle.
for order in [1, 2] {
    let block = triangulate(polygon([[-1, 0], [1, 0], [1, 1], [-1, 1]]) - disc([0, 1.3], 0.4), 0.1, #{ order: order });
    let shaft = triangulate(disc([0, 1.3], 0.4), 0.077, #{ order: order });
    for omega in [domain(#{ a: block, b: shaft }), domain(#{ a: extrude(block, 1, 5), b: extrude(shaft, 1, 7) })] {
        let measure = interfaces(omega).reduce(|sum, gamma| sum + gamma.measure, 0);
        assert_close(measure, 0.8 * acos(0.75), #{ rel: 0.02 });
    }
}
