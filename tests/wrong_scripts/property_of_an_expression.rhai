let flow = vec([y, -x]);
print(flow.length);
