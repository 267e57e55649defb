// A file of the format's first version opens for good.
import "modules/stored" as stored;
let fields = read_fields("../checkpoints/version_1.seam");
stored::check(fields);

// Its sides and its interface are where they were.
let halves = fields.pieces.domain;
assert_close([integrate(x * ds("right"), halves), interfaces(halves)[0].measure], [2, 1]);
assert_close(integrate(1 * ds("outer"), fields.partition.domain), 2 * (2 + 2 * sqrt(17) / 4 + 1));
