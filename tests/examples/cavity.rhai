// set: n=16,32,64
// writes: cavity_16.vtu
// writes: cavity_16.png
// The sizes in the paper's table.
assert(results.column("velocity") == [3214, 12162, 46982]);
assert(results.column("pressure") == [445, 1602, 6031]);
assert(results.column("system") == [3751, 13856, 53105]);
let finest = field(vector_space(five::square(128), lagrange(2)), "u");
let sizes = [finest.size, space(finest.domain, lagrange(1)).size];
assert(sizes == [184178, 23334]);
assert(five::glue(finest, [10, 4, 4, 3]).reduce(|sum, glue| sum + glue.size, sizes[0] + sizes[1]) == 207604);

// The centres from an independent implementation on scikit-fem.
assert_close(eddies, [
    [[0.5445360, 0.5904225], [0.8801139, 0.1210833], [0.0606403, 0.0541199]],
    [[0.5457798, 0.5935533], [0.8799104, 0.1215339], [0.0598518, 0.0534037]],
    [[0.5459012, 0.5938144], [0.8799332, 0.1215605], [0.0597518, 0.0533504]],
], #{ abs: 2e-6 });
