-- What a share of the side $1 pays, by its market's columns. NULL where SQL cannot tell: upper()
-- knows ASCII alone, and a result of 50-50 may be an outcome of that name.
case
  when $1 glob '*[^ -~]*' or resolution_outcome = '50-50' and outcomes like '%"50-50"%' then null
  when upper(resolution_outcome) = upper($1) then 1
  when resolution_outcome = '50-50' then 0.5
  when resolution_outcome not glob '*[^ -~]*' then 0
end
