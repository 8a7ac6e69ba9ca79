"""Finding the columns of trip tables, under the names that cities and operators give them."""

import pytest
from trip_tables import PLACES, TRIP, fleet_with, import_trips, trips_with

from taxishare._importers.columns import RequestColumns, VehicleColumns

# A header, in which `ours=theirs` marks each column that must be found.
REQUEST_HEADERS = {
    "New York 2009": "vendor_name,time=Trip_Pickup_DateTime,Trip_Dropoff_DateTime,riders=Passenger_Count,Trip_Distance,"
    "origin_lon=Start_Lon,origin_lat=Start_Lat,Rate_Code,destination_lon=End_Lon,destination_lat=End_Lat,Total_Amt",
    "New York 2013": "medallion,vendor_id,time=pickup_datetime,dropoff_datetime,riders=passenger_count,"
    "trip_time_in_secs,origin_lon=pickup_longitude,origin_lat=pickup_latitude,destination_lon=dropoff_longitude,"
    "destination_lat=dropoff_latitude",
    "Chicago": "id=Trip ID,Taxi ID,time=Trip Start Timestamp,Trip End Timestamp,Trip Seconds,Pickup Census Tract,"
    "Trips Pooled,origin_lat=Pickup Centroid Latitude,origin_lon=Pickup Centroid Longitude,Pickup Centroid Location,"
    "destination_lat=Dropoff Centroid Latitude,destination_lon=Dropoff Centroid Longitude,Dropoff Centroid  Location",
    "Washington": "id=OBJECTID,TRIPTYPE,ORIGINZIP,DURATION,origin_lat=ORIGIN_BLOCK_LATITUDE,"
    "origin_lon=ORIGIN_BLOCK_LONGITUDE,ORIGIN_BLOCKNAME,destination_lat=DESTINATION_BLOCK_LAT,"
    "destination_lon=DESTINATION_BLOCK_LONG,time=ORIGINDATETIME_TR,DESTINATIONDATETIME_TR",
    "bikes since 2020": "id=ride_id,rideable_type,time=started_at,ended_at,start_station_id,origin_lat=start_lat,"
    "origin_lon=start_lng,destination_lat=end_lat,destination_lon=end_lng,member_casual",
    "bikes until 2020": "tripduration,time=starttime,stoptime,origin_lat=start station latitude,"
    "origin_lon=start station longitude,destination_lat=end station latitude,destination_lon=end station longitude,"
    "bikeid,birth year",
    "ride hailing": "completed_on,created_date,updated_date,time=started_on,rider_id,rider_rating,"
    "origin_lat=start_location_lat,origin_lon=start_location_long,destination_lat=end_location_lat,"
    "destination_lon=end_location_long",
    "on demand": "id=bookingId,time=requestedAt,actualPickupTime,pickupWaitTime,riders=partySize,passengerId,"
    "origin_lat=fromStopLat,origin_lon=fromStopLon,destination_lat=toStopLat,destination_lon=toStopLon",
    "local beside UTC": "start_time_utc,time=start_time_local,riders=No. of passengers,origin_lon=O_X,origin_lat=O_Y,"
    "destination_lon=D_X,destination_lat=D_Y",
    "German": "date=Datum,time=Uhrzeit,riders=Anzahl Fahrgäste,origin_lat=Start Breite,origin_lon=Start Länge,"
    "destination_lat=Ziel Breite,destination_lon=Ziel Länge",
    "two dates": "booked=booking_date,date=Pick-up Date,time=Pick-up Time,Drop-off Date,Drop-off Time,"
    "riders=number_passenger,origin_point=Pick-up Location,destination_point=Drop-off Location",
}
ZONE_HEADERS = {
    "yellow": "VendorID,time=tpep_pickup_datetime,riders=passenger_count,origin_zone=PULocationID,"
    "destination_zone=DOLocationID",
    "for hire": "time=pickup_datetime,dropOff_datetime,origin_zone=PUlocationID,destination_zone=DOlocationID,SR_Flag",
    "high volume": "originating_base_num,time=request_datetime,on_scene_datetime,pickup_datetime,trip_time,"
    "origin_zone=PULocationID,destination_zone=DOLocationID,base_passenger_fare,shared_request_flag",
    "a model's": "time=departure,origin_zone=o_taz,destination_zone=d_taz",
    "bare": "time=time,origin_zone=origin,destination_zone=destination",
}
VEHICLE_HEADERS = {
    "words": "id=Taxi No,lat=Depot Latitude,lon=Depot Longitude,battery_capacity,capacity=Passenger Capacity,"
    "start=Available From,end=Available Until",
    "two places": "lat=garage_lat,lon=garage_lon,end_lat,end_lon,capacity=max_pax,start=ShiftBegin,end=ShiftFinish",
}


def check_found(columns, marked_header):
    cells = [cell.rpartition("=") for cell in marked_header.split(",")]
    header = [theirs for _, _, theirs in cells]
    found = {ours: header[position] for ours, position in columns.positions("trips.csv", header).items()}
    assert found == {ours: theirs for ours, _, theirs in cells if ours}


@pytest.mark.parametrize("name", REQUEST_HEADERS)
def test_requests_by_coordinates(name):
    check_found(RequestColumns({}, has_links=False), REQUEST_HEADERS[name])


@pytest.mark.parametrize("name", ZONE_HEADERS)
def test_requests_by_zone(name):
    check_found(RequestColumns({}, has_links=False, has_zones=True), ZONE_HEADERS[name])


@pytest.mark.parametrize("name", VEHICLE_HEADERS)
def test_vehicles(name):
    check_found(VehicleColumns({}, has_links=False), VEHICLE_HEADERS[name])


def test_links_beat_coordinates_that_only_words_suggest():
    header = "origin=origin,destination=destination,time=req_time,from_x,from_y,to_x,to_y"
    check_found(RequestColumns({}, has_links=True), header)


def test_a_published_table_below_a_title(cli):
    header = "Trip ID;Trip Start Timestamp;Group Size;Pickup Centroid Location;Dropoff Centroid Location"
    rows = 'a;03/14/2019 08:15:00 AM;3;POINT (16 48);"(48.004, 16.0059)"\n'
    rows += "b;03/14/2019 12:15:00 AM;;POINT (16.0059 48);48,16"
    result = import_trips(cli, f"Trips by pickup time\n\n{header}\n{rows}\n")
    assert result.rows("requests") == [["b", "3", "1", "900.0", "1"], ["a", "1", "9", "29700.0", "3"]]
    assert "riders=Group Size" in result.said and "1 with no Group Size count as one rider" in result.said


def test_column_settles_a_tie_and_names_the_unknown(cli):
    trips = trips_with("planned_pickup_time,actual_pickup_time,heads,ref", "08:00,08:10,2,x")
    assert import_trips(cli, trips).refused("'planned_pickup_time' or 'actual_pickup_time'", "--column")
    flags = "--column", "time=Actual Pickup Time", "--column", "riders=heads", "--column", "id=ref"
    result = import_trips(cli, trips, *flags, "--column", "capacity=room", fleet=fleet_with("id,room", "v,7"))
    assert result.rows("requests") == [["x", "1", "9", "29400.0", "2"]]
    assert result.rows("vehicles")[0][:3] == ["v", "1", "7"]


def test_column_overrides_and_switches_off(cli):
    trips = trips_with("id,time,departure,passengers", "a,1:00,08:00,3", "a,2:00,09:00,3")
    flags = "--column", "time=departure", "--column", "riders=", "--column", "requests.id="
    assert import_trips(cli, trips, *flags).rows("requests")[1] == ["1", "1", "9", "32400.0", "1"]


@pytest.mark.parametrize(
    ("flag", "told"),
    [
        ("time=tme", "did you mean 'time'"),
        ("when=time", "none of our columns"),
        ("id=ref", "no table of requests or vehicles has"),
        ("capacity=seats", "no table of requests or vehicles has"),
        ("time", "OURS=THEIRS"),
    ],
)
def test_a_wrong_column_flag_is_refused(cli, flag, told):
    assert import_trips(cli, trips_with("time", "08:00"), "--column", flag).refused(told)


def test_doubtful_optional_columns_are_named(cli):
    result = import_trips(cli, trips_with("order_id,time,pax,persons", "a,08:00,2,3", "a,09:00,2,3"))
    assert result.column("requests", "id") == ["0", "1"] and "order_id as the id" in result.said
    assert result.column("requests", "riders") == ["1", "1"] and "'pax' or 'persons'" in result.warnings


def test_a_duration_is_no_time(cli):
    assert import_trips(cli, trips_with("trip_time,pickup_wait_time", "600,90")).refused("--column time=NAME")


def test_blank_and_impossible_places_are_dropped_only_on_request(cli):
    rows = [
        f"08:00,{TRIP}",
        "08:01,48,16,,",
        "08:02,0,0,48,16",
        ",NULL,NULL,48,16",
        "08:04,48,16,48,-740",
        f"09:00,{TRIP}",
    ]
    trips = f"time,{PLACES}\n" + "\n".join(rows)
    assert import_trips(cli, trips).refused("trips.csv, row", "--drop-outside")
    result = import_trips(cli, trips, "--drop-outside")
    assert result.column("requests", "id") == ["0", "5"] and "kept 2, dropped 4" in result.said
    assert result.rows("dropped") == [
        ["1", "trips.csv, row 3", "the destination's latitude is blank"],
        ["2", "trips.csv, row 4", "outside the map"],
        ["3", "trips.csv, row 5", "the origin's latitude is impossible"],
        ["4", "trips.csv, row 6", "the destination's longitude is impossible"],
    ]


def test_dropping_hides_no_table_in_metres(cli):
    trips = f"time,{PLACES}\n08:00,5400000,500000,5400100,500100\n"
    assert import_trips(cli, trips, "--drop-outside").refused("projected coordinates")
