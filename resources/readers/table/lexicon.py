"""The words that headers are made of, by what they mean.

The main ones are there in a dozen languages. A key of several words, such as "wind speed", gives each of those
meanings. Words are in lower case and without accents. IEC 61400-25's logical nodes (WNAC, WROT, WTUR) stand for the
part of the turbine that they describe.
"""

_QUANTITIES = {
    "wind": "wind wnd viento vento vent vind wiatr wiatru ruzgar tuulen ветра ветер 风 風",
    "speed": "speed spd velocity vel veloc geschwindigkeit geschw vitesse velocidad velocidade velocita snelheid "
    "hastighed hastighet hizi predkosc nopeus скорость 速度",
    "wind speed": "ws wspd wdspd wspeed windsp windsped vwind vwnd wsp hws anem anemo anemometer anemometro anemometre "
    "风速 風速 풍속",
    "speed turning": "rotation rotational rpm drehzahl revolutions rotacion rotacao umdr umdrehungen giri devir obroty "
    "обороты 转速 回転数 회전수",
    "direction": "direction dir direc heading orientation richtung direccion direcao direzione richting retning "
    "riktning yon yonu kierunek suunta направление 方向 方位",
    "wind direction": "wd wdir wddir wdr hwd 风向 風向 풍향",
    "angle": "angle ang angl winkel angulo angolo hoek vinkel acisi kat угол 角 角度 각도",
    "position": "position pos posn posicion posicao posizione positie pozycja pozisyonu posi положение 位置",
    "power": "power pwr pow pw leistung puissance potencia potenza pot effekt vermogen moc guc gucu teho мощность 功率 "
    "電力 전력",
    "power active": "pwrat wirkleistung pact pel patv 有功 有功功率",
    "energy": "energy energie energia ertrag enerji wh энергия 电量 发电量 発電量 발전량",
    "output": "output production prod produced generation generated export out produccion producao produzione "
    "produktion productie geracao generacion uretim выработка 发电 输出 出力 発電 출력",
    "temperature": "temperature temp tem tmp tc temperatur temperatura temperatuur sicaklik sicakligi температура 温度 "
    "온도",
    "air outside temperature": "tamb tair tout 气温 気温 기온",
    "pressure": "pressure pres press prs druck pression presion pressao pressione basinc cisnienie давление 压力",
    "air pressure": "baro barometer barometric bp 气压 気圧 기압",
    "humidity": "humidity hum humid rh feuchte feuchtigkeit humidite humedad umidade umidita влажность 湿度 습도",
    "density": "density dens rho dichte densite densidad densidade 密度",
    "turbulence": "turbulence ti turbint turbulenz turbulencia 湍流",
    "shear": "shear 切变",
    "reactive": "reactive react rct var kvar mvar kvarh blind reactiva reativa apparent kva mva schein q reattiva "
    "reaktif reaktiv bierna реактивная 无功 無効 무효",
    "electrical": "voltage volt volts vlt current curr cur amps frequency freq hz cosphi cos phi factor pf spannung "
    "strom tension corriente batt battery 电压 电流 频率 因数",
    "mechanical": "torque trq tq moment mom vibration vib acceleration accel acc load thrust level flow rate travel "
    "trav oscillation 转矩 扭矩 振动 加速度 速率",
    "weather": "rain precip precipitation prcp solar radiation irradiance dew dewpoint cloud snow visibility ice icing "
    "wave sea water soil skin chill",
    "count": "count counts cnt counter samples packets hours hrs minutes seconds timer cumulative accumulated flag qc "
    "quality availability cnr snr record 累计 次数",
}
_PARTS = {
    "turbine": "turbine turbines turbin turb tur wtg wt wec wea wka weg wtur wtc anlage eolienne aerogenerador "
    "aerogerador aero turbina aerogeneratore windmill molle вэу турбина 风机 机组 风电机组 風車 号機 호기 터빈",
    "equipment": "asset device unit station machine equipment instance object system sys plant loc location 设备",
    "nacelle": "nacelle nac nacel nacell wnac gondel gondola nacele navicella gondoli nasel гондолы 机舱 ナセル 나셀",
    "yaw": "yaw wyaw azimut 偏航",
    "vane": "vane wvane windvane veleta girouette fahne 风向标",
    "pitch": "pitch ptch pth pitc paso calage pit 桨距 变桨 桨",
    "blade": "blade blades bld blds bl blatt pala pale 叶片 桨叶",
    "rotor": "rotor rot rtr wrot lss shaft 叶轮 风轮 转子 主轴",
    "hub": "hub nabe naben 轮毂",
    "generator": "generator gen gn wgen hss generador gerador generateur 发电机",
    "converter": "converter inverter inv cnv wcnv conv 变流器 变频器",
    "grid": "grid grd gri wgdc net netz red reseau rede line 电网 网侧 上网",
    "air": "air atmosphere atmospheric atm wmet surface surf luft aire воздуха 空气 大气",
    "air outside": "ambient amb ambie ambiente outside outdoor outair external exterior ext ex exl environment "
    "environmental env aussen umgebung umgebungs exterieure esterna externa buiten zewnetrzna outd 环境 机舱外 舱外 "
    "室外",
    "mast": "mast met meteo metmast lidar sodar 测风塔",
    "site": "site farm park windfarm windpark parque project 风场 风电场 全场",
    "sensor": "sensor sonic ultrasonic cup primary prim ch channel analog 传感器",
    "component": "gearbox gear gbx gb bearing bear brg oil hydraulic hydr hyd brake stator winding cabinet cab box "
    "controller transformer trafo trf wtrf whdr tower spinner motor pump fan cooler cooling coolant heater slip ring "
    "internal inside inner indoor panel getriebe lager component subsystem assembly 齿轮箱 轴承 油 绕组 柜 塔 电机 "
    "舱内 液压 部件",
    "drivetrain": "wtrm drivetrain",
    "component temperature": "ptemp inttemp tempint",
    "phase": "phase phs phse fase 相",
    "auxiliary": "aux auxiliary consumption consumed own import supply 消耗 用电",
    "twist": "cable twist twisting windup 扭缆",
}
_QUALIFIERS = {
    "mean": "mean average averaged avg ava ave av mittel mittelwert moy moyenne media medio promedio 平均 均值",
    "std": "std stddev stdev sdv sd sigma stdv standarddeviation stdabw standardabweichung dispersion 标准差",
    "deviation": "deviation dev abweichung",
    "extreme": "max maximum min minimum gust gusts peak maxi mini maxima minima 最大 最小 极大",
    "active": "active act actual real activa ativa attiva wirk aktif aktiv czynna electric electrical elec активная "
    "实际 有効 유효",
    "total": "total tot sum 总",
    "relative": "relative rel relativa misalignment mismatch offset difference diff 偏差 误差 相对 夹角",
    "relative error": "error err",
    "wind relative": "对风",
    "absolute": "absolute abs true north absoluta 绝对 对北 正北",
    "corrected": "corrected corr adjusted normalised normalized norm calibrated filtered filt raw median med "
    "instantaneous inst secondary backup 瞬时 实时",
    "modelled": "estimated estimate est theoretical theor theo possible psble potential available avail expected "
    "forecast predicted pred reference ref setpoint setpt set sp spt demand dmd command cmd target limit rated nominal "
    "capacity curve lost loss curtailment curtailed budget virtual soll vorgabe verfugb verfugbar producible "
    "disponible consigna consigne teorica 理论 给定 设定 额定 预测 限",
    "eastward": "eastward zonal",
    "northward": "northward meridional",
    "vertical": "vertical vert upward 垂直",
    "height": "height altitude hoehe hohe altura agl 高度",
    "diameter": "diameter diam durchmesser diametro diametre 直径",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng",
}
_LOGS_AND_KEYS = {
    "time": "time timestamp stamp datetime dttm tstamp ts dt zeit zeitpunkt zeitstempel uhrzeit hora heure unix epoch "
    "posix tid tijd czas zaman saat ora время 时间 时刻 日時 時刻 일시 시간",
    "date": "date datum fecha dato tarih дата 日期 日付",
    "zone": "utc gmt local",
    "start": "start started begin beginning detected occurred occurrence raised triggered appeared activation "
    "activated beginn von gekommen inicio inizio ini debut baslangic poczatek начало 开始 发生 触发 起始",
    "end": "end ended off reset cleared clear finish finished resolved restart restarted restored recovered "
    "deactivation deactivated ende bis gegangen fin fim fine bitis koniec конец окончание 结束 恢复 复位 截止 启机",
    "start preposition": "on from",
    "end preposition": "to until",
    "stop": "stop stopped stoppage downtime outage breakdown shutdown stillstand parada arret fermata durus 停机 停止",
    "handled": "ack acknowledged created updated modified inserted received exported quittiert 确认",
    "duration": "duration dur dauer duracion duracao duree durata sure elapsed 时长 持续",
    "id": "id ident identifier key nr no num number serial nummer numero 编号 号 序号",
    "name": "name title label alias nombre nome nom bezeichnung 名称 名",
    "code": "code codigo codice cod kod kodu код 代码 码",
    "status": "status state st severity zustand estado etat 状态 等级 级别",
    "status mode": "mode",
    "event": "event events alarm alarms alm fault warning log fehler ereignis storung alarma alarme evento defaut "
    "allarme guasto falla falha fallo hata ariza авария 故障 告警 报警 事件",
    "failure": "failure failures damage repair replacement",
    "message": "message msg text description desc descr meldung beschreibung descripcion descricao libelle reason "
    "cause causa motivo descrizione aciklama opis txt описание 描述 信息 内容 原因",
    "remark": "remark remarks comment comments note notes bemerkung 备注",
    "category": "category cat class classification group kategorie categoria 类别 分类",
    "type": "type typ tipo 类型",
    "iec": "iec",
    "contract": "contract contractual",
    "tag": "tag tagname signal variable parameter metric point item attribute measurement 测点",
    "value": "value val values reading wert valor valeur 值 数值",
    "": "of the in at de del du da der and including incl measured meas latest horizontal hor horiz intensity exponent "
    "data mag cval full main haupt service wheel uid 的 强度",
}

MEANINGS = {
    word: frozenset(meanings.split())
    for table in (_QUANTITIES, _PARTS, _QUALIFIERS, _LOGS_AND_KEYS)
    for meanings, words in table.items()
    for word in words.split()
}
