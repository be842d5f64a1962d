-- Is :q the id $1, or its start? Can use an index on $1.
trim(:q) != ''
and $1 between trim(:q) and trim(:q) || iif({{looks_like_id()}}, char(1114111), '')
