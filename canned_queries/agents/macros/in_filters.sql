-- Is a row of usage within the filters?
(:model = '' or model = :model) and {{session_filters()}}
