select value ->> 0 as parent, value ->> 1 as child, 0 as allow, 'it shows a hidden table' as reason
from json_each(:tracebook_resources)
