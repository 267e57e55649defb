// The outer faces of two thin bonded plies are no near miss.
let H = #{ cells: "hex" };
assert_close(interfaces(domain(#{ a: box([0, 0, 0], [2, 1, 0.0025], [16, 8, 1], H), b: box([0, 0, 0.0025], [2, 1, 0.005], [19, 11, 1], H) }))[0].measure, 2);
