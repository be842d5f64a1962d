select rowid from observations where metadata_json glob '*attributes*'
