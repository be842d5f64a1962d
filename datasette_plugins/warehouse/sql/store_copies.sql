insert into tracebook_copies
select * except (batch, received_at) from tracebook_incoming where batch = {batch:UInt64}
