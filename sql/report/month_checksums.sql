-- For each of the months $2, a checksum of a site's rows in every table that the month's page reads.
WITH months AS (
    SELECT month, month + INTERVAL 1 MONTH AS month_end FROM unnest($2::DATE[]) AS listed(month)
), hashed AS (
    SELECT day::TIMESTAMP AS time, time + INTERVAL 1 DAY AS end_time, hash(own) AS checksum
    FROM analysis.daily_energy AS own WHERE site = $1
    UNION ALL SELECT time, end_time, hash(own) FROM analysis.loss_events AS own WHERE site = $1
    UNION ALL SELECT time, end_time, hash(own) FROM analysis.farm_stops AS own WHERE site = $1
    UNION ALL SELECT month, month + 1, hash(turbine, month, contractual, known_h) FROM analysis.availability WHERE site = $1
    UNION ALL SELECT month, month + 1, hash(own) FROM analysis.availability_by_category AS own WHERE site = $1
    UNION ALL SELECT month, month + 1, hash(own) FROM analysis.status_losses AS own WHERE site = $1
)
SELECT month, sum(checksum)::VARCHAR AS checksum
FROM months LEFT JOIN hashed ON end_time > month AND time < month_end
GROUP BY month
ORDER BY month
