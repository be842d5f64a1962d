-- title: Top authors
-- defaults: {limit: 2}
-- chart: {x: name, y: notes}

select name, notes from authors order by notes desc, name limit :limit
