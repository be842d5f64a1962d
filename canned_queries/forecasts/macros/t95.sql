-- Student's t for a two-sided 95% interval with $1 degrees of freedom; NULL for none. From 6 on
-- it is a series, good to 0.001.
case $1 when 1 then 12.706 when 2 then 4.303 when 3 then 3.182 when 4 then 2.776 when 5 then 2.571
else 1.95996 + (2.37227 + (2.8225 + (2.55585 + 1.58953 / ($1)) / ($1)) / ($1)) / ($1) end
