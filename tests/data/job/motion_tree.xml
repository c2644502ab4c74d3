<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <logicTree logicTreeID="motion">
    <logicTreeBranchSet uncertaintyType="gmpeModel" branchSetID="crust" applyToTectonicRegionType="Crust">
      <logicTreeBranch branchID="cb">
        <uncertaintyModel>CampbellBozorgnia2008</uncertaintyModel>
        <uncertaintyWeight>0.6</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="sadigh">
        <uncertaintyModel>[SadighEtAl1997]</uncertaintyModel>
        <uncertaintyWeight>0.4</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
    <logicTreeBranchSet uncertaintyType="gmpeModel" branchSetID="deep" applyToTectonicRegionType="Slab">
      <logicTreeBranch branchID="parker">
        <uncertaintyModel>ParkerEtAl2020SSlab</uncertaintyModel>
        <uncertaintyWeight>1.0</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
  </logicTree>
</nrml>
