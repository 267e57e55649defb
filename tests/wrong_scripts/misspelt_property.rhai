let tab = table(["h"]);
print(tab.colums);
