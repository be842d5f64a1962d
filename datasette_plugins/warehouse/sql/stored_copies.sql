select $columns from tracebook_copies final
where origin = {origin:UInt64}
  and utc_day between floor({first:Int64} / 86400000) and floor({last:Int64} / 86400000)
  and time_ms between {first:Int64} and {last:Int64}
  and (empty({times:Array(Int64)}) or time_ms in {times:Array(Int64)})
  and not is_removed
