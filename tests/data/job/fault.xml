<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.4" xmlns:gml="http://www.opengis.net/gml">
  <sourceModel name="An invented fault">
    <simpleFaultSource id="3" name="Thrust" tectonicRegion="Crust">
      <simpleFaultGeometry>
        <gml:LineString><gml:posList>10.0 44.8 10.05 45.0 10.0 45.2</gml:posList></gml:LineString>
        <dip>50.0</dip>
        <upperSeismoDepth>2.0</upperSeismoDepth>
        <lowerSeismoDepth>14.0</lowerSeismoDepth>
      </simpleFaultGeometry>
      <magScaleRel>WC1994</magScaleRel>
      <ruptAspectRatio>2.0</ruptAspectRatio>
      <arbitraryMFD><occurRates>0.002 0.0005</occurRates><magnitudes>6.1 6.8</magnitudes></arbitraryMFD>
      <rake>90.0</rake>
    </simpleFaultSource>
  </sourceModel>
</nrml>
