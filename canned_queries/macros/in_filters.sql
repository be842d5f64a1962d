-- Is a row of usage within the filters? A schema with more filters has its own macro.
(:model = '' or model = :model)
