update traces set
  mortal_name = coalesce(metadata_json ->> '$.mortal', mortal_name),
  match_name = coalesce(metadata_json ->> '$.match', match_name)
where id in temp.batch
  and (metadata_json glob '*"mortal"*' or metadata_json glob '*"match"*')
  and json_valid(metadata_json);
