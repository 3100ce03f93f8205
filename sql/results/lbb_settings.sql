SELECT stock, linf_user, mk_user, lc_user, lstart_user, mergelf, pile
FROM lbb_setting_rows
WHERE outcome = 'accepted';
