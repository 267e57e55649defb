// A `switch` takes the arm of equal value, however its label is spelt.
assert(switch sign(3) { -1 => false, +1 => true, _ => false });
assert(switch 2 { (2) => true, _ => false });
assert(switch 30 { 0x1E => true, _ => false });
assert(switch 16 { 0x10 => true, _ => false });
