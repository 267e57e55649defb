let tab = table(["h"]);
print(true && tab);
