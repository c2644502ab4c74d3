<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
  <sourceModel name="One point">
    <sourceGroup tectonicRegion="Active Shallow Crust">
      <pointSource id="1" name="Point">
        <pointGeometry>
          <gml:Point><gml:pos>10.0 45.0</gml:pos></gml:Point>
          <upperSeismoDepth>0</upperSeismoDepth>
          <lowerSeismoDepth>15</lowerSeismoDepth>
        </pointGeometry>
        <magScaleRel>WC1994</magScaleRel>
        <ruptAspectRatio>1.5</ruptAspectRatio>
        <truncGutenbergRichterMFD aValue="4" bValue="1" minMag="5" maxMag="7"/>
        <nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>
        <hypoDepthDist><hypoDepth probability="1" depth="8"/></hypoDepthDist>
      </pointSource>
    </sourceGroup>
  </sourceModel>
</nrml>
